import type { LinearEngine } from "./engine.js";

/** Up to this cost, in Newton iterations, the matrix is factorised for every new α. */
const CHEAP_FACTORIZATION = 1.5;

/** Factors for another α contract at (α − α′)/(α + α′) at best. This is the worst such rate that is put up with. */
const MAX_MISMATCH = 0.33;

/** A rate measured along one update is not trusted below this, and is taken to worsen by this factor a step. */
const BEST_RATE = 0.005;
const AGEING = 1.4;

/** A rate above this has cost the iterations after the first. */
const COSTLY_RATE = 0.02;

/** The rounding in a difference Jacobian acts in proportion to the step, so this much growth asks for a new one. */
const MAX_LENGTHENING = 1e3;

/** What to do to the iteration matrix before a Newton iteration. */
export type Refresh = "none" | "factor" | "evaluate";

/**
 * Decides when the iteration matrix is renewed, and predicts how fast Newton's method contracts with it.
 * An old α and an old Jacobian both cost extra iterations; each is renewed once the iterations lost to it
 * would have paid for that. It counts work and never reads a clock, so results are reproducible.
 */
export class MatrixPolicy {
  /** The α of the factors; NaN when there are none. */
  private alpha = NaN;
  /** The part of the contraction rate that is due to an old Jacobian. */
  private staleRate = 1;
  private measuredAlpha = 0;
  private evaluatedAlpha = 0;
  private lostToAlpha = 0;
  private lostToAge = 0;
  private mustEvaluate = true;

  constructor(private readonly engine: LinearEngine) {}

  private get refactorsFreely(): boolean {
    return this.engine.keepsJacobian && this.engine.factorCost <= CHEAP_FACTORIZATION;
  }

  /** The model has changed, so nothing stored can be trusted. */
  invalidate(): void {
    this.mustEvaluate = true;
  }

  /** The error estimates have risen, which an iteration error that goes unnoticed would also cause. */
  doubt(): void {
    this.staleRate = 1;
  }

  choose(alpha: number): Refresh {
    const { engine } = this;
    if (this.mustEvaluate || this.evaluatedAlpha / alpha > MAX_LENGTHENING) return "evaluate";
    const mismatch = this.mismatch(alpha);
    const factor =
      !(mismatch <= (this.refactorsFreely ? 1e-6 : MAX_MISMATCH)) || this.lostToAlpha >= engine.factorCost;
    const price = engine.evaluationCost + (factor ? 0 : engine.factorCost);
    if (this.lostToAge >= price && this.lostToAge > 0) return "evaluate";
    return !factor ? "none" : engine.keepsJacobian ? "factor" : "evaluate";
  }

  /** Returns false if the matrix is singular or not finite. */
  renew(refresh: Refresh, alpha: number): boolean {
    if (refresh === "none") return true;
    const evaluate = refresh === "evaluate";
    // Should a callback throw, the factors are left half made.
    this.mustEvaluate = true;
    if (!this.engine.setup(evaluate)) return false;
    this.mustEvaluate = false;
    this.alpha = alpha;
    this.lostToAlpha = 0;
    if (evaluate) {
      this.lostToAge = 0;
      this.evaluatedAlpha = alpha;
      this.staleRate = 1;
    }
    return true;
  }

  /**
   * With factors for another α, stiff components need the whole update and the others the ratio of the two;
   * this compromise halves the worst error (Brenan, Campbell and Petzold, section 5.2).
   */
  updateScale(alpha: number): number {
    return this.engine.iterative ? 1 : 2 / (1 + alpha / this.alpha);
  }

  /** The rate that the first iteration of a step may count on; 1 when it must be measured again. */
  expectedRate(alpha: number): number {
    // An old Jacobian can be harmless at one step size and badly wrong at a longer one.
    const lengthening = Math.max(1, this.measuredAlpha / alpha);
    if (lengthening > 10) return 1;
    return Math.min(1, this.staleRate * lengthening + this.mismatchRate(alpha));
  }

  /** Learns from a converged solve. `rate` is measured only where there was more than one iteration. */
  record(alpha: number, iterations: number, rate: number): void {
    this.chargeLinearIterations(alpha);
    if (iterations === 1) {
      this.staleRate = Math.min(1, this.staleRate * AGEING);
      return;
    }
    const mismatch = this.mismatchRate(alpha);
    this.staleRate = Math.max(BEST_RATE, rate - mismatch);
    this.measuredAlpha = alpha;
    if (this.engine.iterative) return;
    if (rate > mismatch + COSTLY_RATE) this.lostToAge += iterations - 1;
    else if (mismatch > COSTLY_RATE) this.lostToAlpha += iterations - 1;
  }

  /** An old preconditioner costs linear iterations, each about the work of a direct solver's Newton iteration. */
  private chargeLinearIterations(alpha: number): void {
    const { inexact } = this.engine;
    if (!inexact) return;
    if (this.mismatch(alpha) > COSTLY_RATE) this.lostToAlpha += inexact.lostIterations;
    else this.lostToAge += inexact.lostIterations;
    inexact.lostIterations = 0;
  }

  private mismatch(alpha: number): number {
    return Math.abs((alpha - this.alpha) / (alpha + this.alpha));
  }

  private mismatchRate(alpha: number): number {
    return this.engine.iterative ? 0 : this.mismatch(alpha);
  }
}
