import { Slot } from "../../../wasm/kernels/frame.js";
import { MAX_GROWTH } from "../../controller.js";
import { OrderController } from "../control.js";

/** Steps aim at this local error. Nothing damps the errors of a nonstiff problem, so it is below that of BDF. */
const TARGET_ERROR = 0.04;

/** Estimates lag a solution that grows rougher, so a falling ideal size is followed this many steps ahead. */
const LOOK_AHEAD = 2;

/** The weight of the newest step in that trend, and the most that the trend may count for, as a logarithm. */
const TREND_WEIGHT = 0.3;
const STEEPEST_TREND = -0.3;

/** Above this order a step grows by less than `MAX_GROWTH`, or its predictor would reach far beyond its data. */
const LOW_ORDER = 4;
const MAX_HIGH_ORDER_GROWTH = 1.5;

/** Steps at one order before the next is tried, and without growth after a failure. */
const STEPS_BEFORE_RISING = 4;
const MAX_HOLD = 2;

/** A lower order is more stable, so it is taken even if its squared error is this many times larger. */
const LOWER_ORDER_BIAS = 1.5;

/** The order rises only while the squares of the differences fall by this factor. */
const FALLING_DIFFERENCES = 0.5;

/**
 * Chooses the size and order of Adams steps. Their coefficients follow uneven steps exactly, so unlike those of BDF
 * the size is adjusted at every step.
 */
export class AdamsController extends OrderController {
  /** Logarithms: of the last ideal size over the size then chosen, and of how the ideal changes in a step. */
  private slack = 0;
  private trend = 0;
  /** The size then chosen. A step of another size has failed or been cut short, and shows no trend. */
  private chosen = 0;

  override chooseNext(): void {
    const held = this.hold > 0;
    if (this.hold > MAX_HOLD) this.hold = MAX_HOLD;
    if (this.advance()) return;
    const { order, stepSize } = this;
    if (this.shouldLower()) this.setOrder(order - 1);
    else if (this.shouldRaise()) this.setOrder(order + 1);
    const square = this.slots[Slot.Squares + this.order] + 1e-24;
    const ideal = Math.log((TARGET_ERROR * TARGET_ERROR) / square) / (2 * this.order + 2);
    if (this.order === order && Math.abs(stepSize - this.chosen) < 0.01 * Math.abs(stepSize))
      this.trend += TREND_WEIGHT * (ideal - this.slack - this.trend);
    const { trend } = this;
    let ratio = Math.exp(
      trend < 0 ? ideal + LOOK_AHEAD * (trend < STEEPEST_TREND ? STEEPEST_TREND : trend) : ideal,
    );
    const most = held ? 1 : this.order > LOW_ORDER ? MAX_HIGH_ORDER_GROWTH : MAX_GROWTH;
    if (ratio > most) ratio = most;
    if (ratio > 1 && ratio * Math.abs(stepSize) > this.ceiling) ratio = 1;
    if (!(ratio > 1 / MAX_GROWTH)) ratio = 1 / MAX_GROWTH;
    // Close enough to the logarithm of the ratio.
    this.slack = ideal - (2 * (ratio - 1)) / (ratio + 1);
    this.stepSize = this.chosen = ratio * stepSize;
  }

  protected shouldLower(): boolean {
    const { order, slots } = this;
    if (order === 1) return false;
    const own = Slot.Squares + order;
    const bound = LOWER_ORDER_BIAS * slots[own];
    if (slots[own - 1] <= bound && (order === 2 || slots[own - 2] <= bound)) return true;
    const present = this.difference(order);
    return order > 2 && this.difference(order - 1) < present && this.difference(order - 2) < present;
  }

  private shouldRaise(): boolean {
    const { order, slots } = this;
    const own = Slot.Squares + order;
    return (
      order < this.maxOrder &&
      this.stepsAtOrder >= STEPS_BEFORE_RISING &&
      slots[own + 1] < slots[own] &&
      this.difference(order + 1) < FALLING_DIFFERENCES * this.difference(order)
    );
  }

  /**
   * The square of the difference behind the error of order k. While an instability cuts the steps, the errors still
   * fall with the order, and would lead to ever less stable ones. The differences do not.
   */
  private difference(k: number): number {
    const scale = this.slots[Slot.ErrorScales + k];
    return this.slots[Slot.Squares + k] / (scale * scale);
  }
}
