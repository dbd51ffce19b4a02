import { KNOBS } from "../linear/policy.js";

/** The step is cut to this share after Newton's method fails, or the error test fails again (IDA guide, section 2.1). */
const FAILURE_CUT = 0.25;

/** Chooses the size and order of steps from the error estimates at neighbouring orders. */
export class StepControl {
  /** With its sign. */
  stepSize = 0;
  order = 1;
  /** Until the error first limits it, the order rises at every step and the step size leaps. */
  private starting = true;
  private stepsAtOrder = 0;
  /** The step size just failed, so it does not grow at once. */
  private cautious = false;

  constructor(private readonly maxOrder: number) {}

  restart(stepSize: number): void {
    this.stepSize = stepSize;
    this.order = 1;
    this.starting = true;
    this.stepsAtOrder = 0;
    this.cautious = false;
  }

  retryAfterNewton(share = FAILURE_CUT): void {
    this.starting = false;
    this.cautious = true;
    this.stepSize *= share;
  }

  /** `failures` counts this one. On a `first` step there is no past to spoil, so the cut may be deep. */
  retryAfterError(errors: Float64Array, failures: number, first: boolean): void {
    this.starting = first;
    this.cautious = !first;
    if (failures > 2) this.setOrder(1);
    else if (this.shouldLower(errors)) this.setOrder(this.order - 1);
    const ratio = this.idealRatio(errors[this.order]);
    if (first) this.stepSize *= Math.max(1e-3, Math.min(FAILURE_CUT, ratio));
    else this.stepSize *= failures > 1 ? FAILURE_CUT : Math.max(FAILURE_CUT, Math.min(0.9, ratio));
  }

  /** After an accepted step. Unless the size can `changeFreely`, it changes only when that is worth a factorisation. */
  chooseNext(errors: Float64Array, changeFreely: boolean): void {
    const { order, cautious } = this;
    this.cautious = false;
    this.stepsAtOrder++;
    if (this.starting) {
      const ratio = this.idealRatio(errors[order]);
      if (order === 1 && ratio > 2) {
        this.stepSize *= Math.min(KNOBS.startGrowth, ratio / 2);
        if (ratio > 2 * KNOBS.startGrowth || this.stepsAtOrder < 2) return;
      }
      if (ratio > 2 && order < this.maxOrder && !this.shouldLower(errors)) {
        this.setOrder(order + 1);
        if (order > 1) this.stepSize *= 2;
        return;
      }
      this.starting = false;
    }
    this.chooseOrder(errors);
    const ratio = this.idealRatio(errors[this.order]);
    if (ratio < KNOBS.shrink) this.stepSize *= Math.max(0.5, Math.min(0.9, ratio));
    else if (!cautious && ratio >= (changeFreely ? KNOBS.grow : KNOBS.growBig))
      this.stepSize *= Math.min(KNOBS.maxGrowth, ratio);
  }

  /** The factor on the step size that would bring the error to its target. */
  private idealRatio(error: number): number {
    return (KNOBS.target / (error + 1e-12)) ** (1 / (this.order + 1));
  }

  /** An order suits while the terms of the Taylor series, (k + 1)·errors[k], are still falling there. */
  private shouldLower(errors: Float64Array): boolean {
    const { order } = this;
    if (order === 1) return false;
    const present = (order + 1) * errors[order];
    const below = order * errors[order - 1];
    return order === 2 ? below <= present / 2 : Math.max(below, (order - 1) * errors[order - 2]) <= present;
  }

  private chooseOrder(errors: Float64Array): void {
    const { order } = this;
    if (this.shouldLower(errors)) return this.setOrder(order - 1);
    if (order === this.maxOrder || this.stepsAtOrder <= order + KNOBS.up) return;
    const present = (order + 1) * errors[order];
    const above = (order + 2) * errors[order + 1];
    if (order > 1 && order * errors[order - 1] <= Math.min(present, above)) this.setOrder(order - 1);
    else if (above < (order === 1 ? present / 2 : present)) this.setOrder(order + 1);
  }

  private setOrder(order: number): void {
    this.order = order;
    this.stepsAtOrder = 0;
  }
}
