import { Slot } from "../../wasm/kernels/frame.js";

/** Steps aim at this local error. Aiming well below the limit of 1 is repaid by few failures and even steps. */
export const TARGET_ERROR = 0.1;

/** The most that a step grows: the formulas stay stable for that, and at order 1 for any ratio. */
export const MAX_GROWTH = 2;
const MAX_FIRST_ORDER_GROWTH = 100;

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

/** Chooses the size and order of steps from the error estimates at neighbouring orders. */
export abstract class StepControl {
  /** With its sign. */
  stepSize = 0;
  order = 1;
  /** Until the error first limits it, the order rises at every step and the step size leaps. */
  #starting = true;
  protected stepsAtOrder = 0;
  /** Whether the last change of order was upward. */
  protected rose = false;
  /** Steps before the size may grow again. A cut disturbs the estimates until the history has been renewed. */
  protected hold = 0;
  protected ceiling = Infinity;
  private stepsSinceNewtonFailed = Infinity;

  /** `slots` are those of the history's frame, which holds the squares of the error estimates. */
  constructor(
    protected maxOrder: number,
    protected readonly slots: Float64Array,
  ) {}

  restart(stepSize: number): void {
    this.stepSize = stepSize;
    this.order = 1;
    this.#starting = true;
    this.stepsAtOrder = 0;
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
    this.#starting = false;
    this.hold = this.order + 3;
    this.stepSize *= share;
  }

  /** `failures` counts this one. On a `first` step there is no past to spoil, so the cut may be deep. */
  retryAfterError(failures: number, first: boolean): void {
    this.#starting = first;
    this.hold = first ? 0 : this.order + 3;
    if (failures > 2) this.setOrder(1);
    else if (this.shouldLower()) this.setOrder(this.order - 1);
    const ratio = this.idealRatio();
    if (first) this.stepSize *= Math.max(1e-3, Math.min(FAILURE_CUT, ratio));
    else this.stepSize *= failures > 1 ? FAILURE_CUT : Math.max(FAILURE_CUT, Math.min(SAFETY, ratio));
  }

  /** After an accepted step. */
  abstract chooseNext(): void;

  /** Whether the estimates speak for a lower order. */
  protected abstract shouldLower(): boolean;

  /** Counts an accepted step. Returns true if the start has chosen the next. */
  protected advance(): boolean {
    if (this.hold > 0) this.hold--;
    this.stepsAtOrder++;
    this.stepsSinceNewtonFailed++;
    this.ceiling *= 1 + CEILING_ACCELERATION * this.stepsSinceNewtonFailed;
    return this.#starting && this.#leap();
  }

  /** Returns false once the start is over. */
  #leap(): boolean {
    const { order } = this;
    const ratio = this.idealRatio();
    if (order === 1 && ratio > 2) {
      this.stepSize *= Math.min(MAX_FIRST_ORDER_GROWTH, ratio / 2);
      if (ratio > 2 * MAX_FIRST_ORDER_GROWTH || this.stepsAtOrder < 2) return true;
    }
    this.#starting = ratio > 2 && order < this.maxOrder && !this.shouldLower();
    if (this.#starting) {
      this.setOrder(order + 1);
      if (order > 1) this.stepSize *= 2;
    }
    return this.#starting;
  }

  /** The factor on the step size that would bring the error to its target. */
  protected idealRatio(): number {
    const error = Math.sqrt(this.slots[Slot.Squares + this.order]);
    return Math.exp(Math.log(TARGET_ERROR / (error + 1e-12)) / (this.order + 1));
  }

  protected setOrder(order: number): void {
    this.rose = order > this.order;
    this.order = order;
    this.stepsAtOrder = 0;
  }
}
