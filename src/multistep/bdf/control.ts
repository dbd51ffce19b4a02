import { Slot } from "../../wasm/kernels/frame.js";
import type { Control } from "../formula.js";

/** Steps aim at this local error. Aiming well below the limit of 1 is repaid by few failures and even steps. */
const TARGET_ERROR = 0.1;

/** The size is kept while the ideal one lies between these multiples of it. */
const SHRINK_BELOW = 0.97;
const GROW_ABOVE = 1.5;
const LEAST_GROWTH = 1.2;

/** The same as squared errors, by order, which spares most steps a power. */
const [SHRINKING_SQUARES, GROWING_SQUARES] = [SHRINK_BELOW, GROW_ABOVE].map((ratio) =>
  Float64Array.from({ length: 6 }, (_, order) => (TARGET_ERROR / ratio ** (order + 1)) ** 2),
);

/**
 * A longer step disturbs the highest differences most, which can lower the order and so cut the step again. Once
 * that has happened a few times, a lower order waits this many steps after growth.
 */
const SETTLING_STEPS = 3;
const MAX_REGRETS = 4;

/**
 * A higher order shifts the variables that amplify an error in y′, and while that shift is among the differences it
 * looks like roughness. Once that has undone a few rises, a new order is kept for this many steps more than itself.
 */
const PROBATION_STEPS = 5;
const MAX_REVERSALS = 12;

/** The most that a step grows: the formulas stay stable for that, and at order 1 for any ratio. */
const MAX_GROWTH = 2;
const MAX_FIRST_ORDER_GROWTH = 100;

/**
 * A solution at rest says nothing about what is coming, so leaps end at this share of the way to go. It is no round
 * number, or the steps that double from it could all land on the zeros of a periodic input.
 */
const LONGEST_LEAP = 1.618034e-3;

/** The share of the ideal size to which a step grows, and the least cut. */
const SAFETY = 0.9;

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
export class BdfControl implements Control {
  /** With its sign. */
  stepSize = 0;
  order = 1;
  /** Until the error first limits it, the order rises at every step and the step size leaps. */
  private starting = true;
  private longestLeap = Infinity;
  private stepsAtOrder = 0;
  private stepsSinceGrowth = 0;
  private regrets = 0;
  /** Whether the last change of order was upward. */
  private rose = false;
  private reversals = 0;
  /** Steps before the size may grow again. A cut disturbs the estimates until the history has been renewed. */
  private hold = 0;
  private ceiling = Infinity;
  private stepsSinceNewtonFailed = Infinity;

  /** `slots` are those of the history's frame, which holds the squares of the error estimates. */
  constructor(
    protected maxOrder: number,
    private readonly slots: Float64Array,
  ) {}

  /** `span` is the time to go. */
  restart(stepSize: number, span: number): void {
    this.longestLeap = LONGEST_LEAP * span;
    this.stepSize = stepSize;
    this.order = 1;
    this.starting = true;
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
    this.starting = false;
    this.hold = this.order + 3;
    this.stepSize *= share;
  }

  /** `failures` counts this one. On a `first` step there is no past to spoil, so the cut may be deep. */
  retryAfterError(failures: number, first: boolean): void {
    this.starting = first;
    this.hold = first ? 0 : this.order + 3;
    if (failures > 2) this.setOrder(1);
    else if (this.shouldLower()) this.setOrder(this.order - 1);
    const ratio = this.idealRatio();
    if (first) this.stepSize *= Math.max(1e-3, Math.min(FAILURE_CUT, ratio));
    else this.stepSize *= failures > 1 ? FAILURE_CUT : Math.max(FAILURE_CUT, Math.min(SAFETY, ratio));
  }

  /** After an accepted step. */
  chooseNext(): void {
    const { order } = this;
    const held = this.hold > 0;
    if (held) this.hold--;
    this.stepsAtOrder++;
    this.stepsSinceGrowth++;
    this.stepsSinceNewtonFailed++;
    this.ceiling *= 1 + CEILING_ACCELERATION * this.stepsSinceNewtonFailed;
    if (this.starting && this.leap()) return;
    this.chooseOrder();
    const square = this.slots[Slot.Squares + this.order];
    if (square > SHRINKING_SQUARES[this.order]) this.shrink(order);
    else if (!held && square <= GROWING_SQUARES[this.order]) this.grow();
  }

  /** Returns false once the start is over. */
  private leap(): boolean {
    const { order } = this;
    const ratio = this.idealRatio();
    if (order === 1 && ratio > 2) {
      const room = Math.max(MAX_GROWTH, this.longestLeap / Math.abs(this.stepSize));
      this.stepSize *= Math.min(MAX_FIRST_ORDER_GROWTH, ratio / 2, room);
      if (ratio > 2 * MAX_FIRST_ORDER_GROWTH || this.stepsAtOrder < 2) return true;
    }
    this.starting = ratio > 2 && order < this.maxOrder && !this.shouldLower();
    if (this.starting) {
      this.setOrder(order + 1);
      if (order > 1) this.stepSize *= 2;
    }
    return this.starting;
  }

  private shrink(lastOrder: number): void {
    this.stepSize *= Math.max(0.5, Math.min(SAFETY, this.idealRatio()));
    this.hold = lastOrder + 1;
    if (this.order < lastOrder && this.stepsSinceGrowth < SETTLING_STEPS) this.regrets++;
  }

  private grow(): void {
    const room = this.ceiling / Math.abs(this.stepSize);
    if (room < LEAST_GROWTH) return;
    this.stepSize *= Math.min(MAX_GROWTH, SAFETY * this.idealRatio(), room);
    this.stepsSinceGrowth = 0;
  }

  /** The factor on the step size that would bring the error to its target. */
  private idealRatio(): number {
    const error = Math.sqrt(this.slots[Slot.Squares + this.order]);
    return Math.exp(Math.log(TARGET_ERROR / (error + 1e-12)) / (this.order + 1));
  }

  /** The square of a term of the Taylor series, which is k + 1 times the error of order k. */
  protected term(k: number): number {
    return (k + 1) * (k + 1) * this.slots[Slot.Squares + k];
  }

  /** An order suits while the terms are still falling there. */
  private shouldLower(): boolean {
    const { order } = this;
    if (order === 1) return false;
    const present = this.term(order);
    const below = this.term(order - 1);
    return order === 2 ? below <= present / 4 : below <= present && this.term(order - 2) <= present;
  }

  private chooseOrder(): void {
    const { order } = this;
    let lower = this.shouldLower();
    if (!lower && order < this.maxOrder && this.stepsAtOrder > order + 1) {
      const present = this.term(order);
      const above = this.term(order + 1);
      lower = order > 1 && this.term(order - 1) <= Math.min(present, above);
      if (!lower && above < (order === 1 ? present / 4 : present)) this.setOrder(order + 1);
    }
    if (lower && this.rose && this.stepsAtOrder < order + PROBATION_STEPS) {
      if (this.reversals >= MAX_REVERSALS) return;
      this.reversals++;
    }
    if (lower && (this.stepsSinceGrowth >= SETTLING_STEPS || this.regrets < MAX_REGRETS))
      this.setOrder(order - 1);
  }

  protected setOrder(order: number): void {
    this.rose = order > this.order;
    this.order = order;
    this.stepsAtOrder = 0;
  }
}
