import type { LinearEngine } from "./engine.js";

export const KNOBS: Record<string, number> = {
  cheap: 1.5,
  mismatch: 0.25,
  floor: 0.02,
  age: 1.1,
  remeasure: 20,
  target: 0.15,
  grow: 1.2,
  growBig: 1.8,
  shrink: 0.95,
  maxGrowth: 2,
  newton: 0.33,
  waste: 1,
  slow: 0.02,
  startGrowth: 10,
  up: 1,
  fresh: 0.05,
};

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
  private stepsUnmeasured = 0;
  private measuredAlpha = 0;
  private lostToAlpha = 0;
  private lostToAge = 0;
  private mustEvaluate = true;

  constructor(private readonly engine: LinearEngine) {}

  /** Whether a new step size costs so little that the controller need not avoid one. */
  get refactorsFreely(): boolean {
    return this.engine.keepsJacobian && this.engine.factorCost <= KNOBS.cheap;
  }

  /** The model has changed, so nothing stored can be trusted. */
  invalidate(): void {
    this.mustEvaluate = true;
  }

  choose(alpha: number): Refresh {
    const { engine } = this;
    if (this.mustEvaluate) return "evaluate";
    const mismatch = Math.abs((alpha - this.alpha) / (alpha + this.alpha));
    const factor =
      !(mismatch <= (this.refactorsFreely ? 1e-6 : KNOBS.mismatch)) || this.lostToAlpha >= engine.factorCost;
    const price = engine.evaluationCost + (factor ? 0 : engine.factorCost);
    if (this.lostToAge * KNOBS.waste >= price && this.lostToAge > 0) return "evaluate";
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
    if (this.stepsUnmeasured >= KNOBS.remeasure || lengthening > 10) return 1;
    return Math.min(1, this.staleRate * lengthening + this.mismatchRate(alpha));
  }

  /** Learns from a converged solve. `rate` is measured only where there was more than one iteration. */
  record(alpha: number, iterations: number, rate: number): void {
    if (iterations === 1) {
      this.stepsUnmeasured++;
      this.staleRate *= KNOBS.age;
      return;
    }
    const mismatch = this.mismatchRate(alpha);
    this.staleRate = Math.max(KNOBS.floor, rate - mismatch);
    this.stepsUnmeasured = 0;
    this.measuredAlpha = alpha;
    if (this.engine.iterative) return;
    if (rate > mismatch + KNOBS.slow) this.lostToAge += iterations - 1;
    else if (mismatch > KNOBS.slow) this.lostToAlpha += iterations - 1;
  }

  private mismatchRate(alpha: number): number {
    return this.engine.iterative ? 0 : Math.abs((alpha - this.alpha) / (alpha + this.alpha));
  }
}
