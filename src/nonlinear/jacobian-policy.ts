import type { Linearization } from "../derivatives/linearization.js";
import type { InexactSolves, LinearEngine } from "../linear/engine.js";
import type { Address } from "../wasm/kernels/address.js";

/** Up to this cost, in Newton iterations, the matrix is factorised for every new α. */
const CHEAP_FACTORIZATION = 1.5;

/** Factors for another α contract at (α − α′)/(α + α′) at best. This is the worst such rate that is put up with. */
const MAX_MISMATCH = 0.33;

/** A rate above this has cost the iterations after the first. */
const COSTLY_RATE = 0.02;

/** The rounding in a difference Jacobian acts in proportion to the step, so this much growth asks for a new one. */
const MAX_LENGTHENING = 1e3;

/** What to do to the iteration matrix before a Newton iteration. */
export type Refresh = "none" | "factor" | "evaluate";

/**
 * Decides when the iteration matrix is renewed. An old α and an old Jacobian both cost extra iterations; each is
 * renewed once the iterations lost to it would have paid for that.
 * It counts work and never reads a clock, so results are reproducible.
 */
export class JacobianUpdatePolicy {
  /**
   * With factors for another α, stiff components need the whole update and the others the ratio of the two;
   * this compromise halves the worst error (Brenan, Campbell and Petzold, section 5.2).
   */
  updateScale = 1;
  /** From the engine's `rowSizes` at the last setup; 0 where it has none. */
  stateSums: Address = 0;
  massDiagonal: Address = 0;
  /** The α of the factors; NaN when there are none. */
  private alpha = NaN;
  /** |α − α′|/(α + α′) for the present α and that of the factors, and the rate that it causes. */
  private mismatch = 0;
  mismatchRate = 0;
  private evaluatedAlpha = 0;
  private lostToAlpha = 0;
  private lostToAge = 0;
  private mustEvaluate = true;
  // What the engine said after its last setup. Asking engines of many classes at every step is slow.
  private readonly iterative: boolean;
  readonly inexact: InexactSolves | undefined;
  private keepsJacobian = false;
  private factorCost = 0;
  private evaluationCost = 0;
  private maxMismatch = 0;

  constructor(
    private readonly system: Linearization,
    private readonly engine: LinearEngine,
  ) {
    this.iterative = engine.iterative;
    this.inexact = engine.inexact;
  }

  /** The model has changed, so nothing stored can be trusted. */
  invalidate(): void {
    this.mustEvaluate = true;
  }

  /** The α of the matrix that a solve inverts. */
  get solvedAlpha(): number {
    return this.iterative ? this.system.alpha : this.alpha;
  }

  /** For the system's α. Unless the answer is "none", `setup` must follow. */
  choose(): Refresh {
    const { alpha } = this.system;
    if (this.mustEvaluate || Math.abs(this.evaluatedAlpha) > MAX_LENGTHENING * Math.abs(alpha))
      return "evaluate";
    const drift = alpha === this.alpha ? 0 : (alpha - this.alpha) / (alpha + this.alpha);
    const mismatch = Math.abs(drift);
    const factor = !(mismatch <= this.maxMismatch) || this.lostToAlpha >= this.factorCost;
    if (this.lostToAge > 0 && this.lostToAge >= this.evaluationCost + (factor ? 0 : this.factorCost))
      return "evaluate";
    if (factor) return this.keepsJacobian ? "factor" : "evaluate";
    this.mismatch = mismatch;
    if (!this.iterative) {
      this.mismatchRate = mismatch;
      this.updateScale = 1 - drift;
    }
    return "none";
  }

  /** Returns false if the matrix is singular or not finite. */
  setup(refresh: "factor" | "evaluate"): boolean {
    const { engine } = this;
    const { alpha } = this.system;
    // Should a callback throw, the factors are left half made.
    this.mustEvaluate = true;
    if (!engine.setup(refresh === "evaluate")) return false;
    this.mustEvaluate = false;
    this.alpha = alpha;
    this.lostToAlpha = this.mismatch = this.mismatchRate = 0;
    this.updateScale = 1;
    if (refresh === "evaluate") {
      this.lostToAge = 0;
      this.evaluatedAlpha = alpha;
    }
    const { rowSizes } = engine;
    this.stateSums = rowSizes?.stateSums ?? 0;
    this.massDiagonal = rowSizes?.massDiagonal ?? 0;
    this.keepsJacobian = engine.keepsJacobian;
    this.factorCost = engine.factorCost;
    this.evaluationCost = engine.evaluationCost;
    this.maxMismatch = this.keepsJacobian && this.factorCost <= CHEAP_FACTORIZATION ? 1e-6 : MAX_MISMATCH;
    return true;
  }

  /** Puts `lost` iterations that contracted at `rate` down to the old Jacobian, or to the old α if that explains them. */
  charge(lost: number, rate: number, mismatchRate = this.mismatchRate): void {
    if (this.inexact) this.chargeLinearIterations(this.inexact);
    if (this.iterative) return;
    if (rate > mismatchRate + COSTLY_RATE) this.lostToAge += lost;
    else if (mismatchRate > COSTLY_RATE) this.lostToAlpha += lost;
  }

  /** An old preconditioner costs linear iterations, each about the work of a direct solver's Newton iteration. */
  private chargeLinearIterations(inexact: InexactSolves): void {
    if (this.mismatch > COSTLY_RATE) this.lostToAlpha += inexact.lostIterations;
    else this.lostToAge += inexact.lostIterations;
    inexact.lostIterations = 0;
  }
}
