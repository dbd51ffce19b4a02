/** Steps aim at this local error. Aiming well below the limit of 1 is repaid by few failures and even steps. */
export const TARGET_ERROR = 0.1;

/** The most that a step grows. BDF stays stable for that. */
export const MAX_GROWTH = 2;

/** The share of the ideal size to which a step grows, and the least cut. */
export const SAFETY = 0.9;

/** The step is cut to this share after Newton's method fails, or the error test fails again (IDA guide, section 2.1). */
const FAILURE_CUT = 0.25;

/**
 * When Newton's method fails twice within this many steps, it is what limits them. They then stay below a share
 * of the size that failed, and that ceiling rises a little faster with each step.
 */
const RECENT_STEPS = 40;
const CEILING_SHARE = 0.5;
const CEILING_ACCELERATION = 0.002;

/** The elementary controller, h ← h·(target/error)^(1/(order + 1)) (Hairer, Nørsett and Wanner, II.4). */
export abstract class StepController {
  /** Of the next step, with its sign. */
  stepSize = 0;
  /** Of the next step. */
  order = 1;
  /** Steps before the size may grow again. A cut disturbs the estimates of the next few. */
  protected hold = 0;
  protected ceiling = Infinity;
  private stepsSinceNewtonFailed = Infinity;

  /** The last attempt's error at `order`, in tolerances. */
  protected abstract errorNorm(): number;

  restart(stepSize: number): void {
    this.stepSize = stepSize;
    this.hold = 0;
    this.ceiling = this.stepsSinceNewtonFailed = Infinity;
  }

  /** Without a `share`, the size was too long for Newton's method. */
  retryAfterNewton(share?: number): void {
    if (share === undefined) {
      const since = this.stepsSinceNewtonFailed;
      const recurs = since > 0 && since <= RECENT_STEPS;
      if (recurs) this.ceiling = CEILING_SHARE * Math.abs(this.stepSize);
      this.stepsSinceNewtonFailed = 0;
      share = recurs ? CEILING_SHARE : FAILURE_CUT;
    }
    this.hold = this.order + 3;
    this.stepSize *= share;
  }

  /** `failures` counts this one. On a `first` step there is no past to spoil, so the cut may be deep. */
  retryAfterError(failures: number, first: boolean): void {
    const ratio = this.idealRatio();
    this.hold = first ? 0 : this.order + 3;
    if (first) this.stepSize *= Math.max(1e-3, Math.min(FAILURE_CUT, ratio));
    else this.stepSize *= failures > 1 ? FAILURE_CUT : Math.max(FAILURE_CUT, Math.min(SAFETY, ratio));
  }

  /** After an accepted step. */
  chooseNext(): void {
    const most = this.hold > 0 ? 1 : Math.max(1, this.ceiling / Math.abs(this.stepSize));
    this.countStep();
    this.stepSize *= Math.min(most, MAX_GROWTH, this.idealRatio());
  }

  protected countStep(): void {
    if (this.hold > 0) this.hold--;
    this.ceiling *= 1 + CEILING_ACCELERATION * ++this.stepsSinceNewtonFailed;
  }

  /** The factor on the step size that would bring the error to its target. */
  protected idealRatio(): number {
    return Math.exp(Math.log(TARGET_ERROR / (this.errorNorm() + 1e-12)) / (this.order + 1));
  }
}
