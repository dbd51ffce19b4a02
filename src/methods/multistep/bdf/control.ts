import { Slot } from "../../../wasm/kernels/frame.js";
import { MAX_GROWTH, SAFETY, TARGET_ERROR } from "../../controller.js";
import { OrderController } from "../control.js";

/** The size is kept while the ideal one lies between these multiples of it. */
const SHRINK_BELOW = 0.97;
const GROW_ABOVE = 1.5;
const LEAST_GROWTH = 1.2;

/** The same as squared errors, by order, which spares most steps a power. */
const [SHRINKING_SQUARES, GROWING_SQUARES] = [SHRINK_BELOW, GROW_ABOVE].map((ratio) =>
  Float64Array.from({ length: 6 }, (_, order) => (TARGET_ERROR / ratio ** (order + 1)) ** 2),
);

/**
 * Hysteresis of the order. A longer step disturbs the highest differences, and a higher order shifts the variables that
 * amplify an error in y′. Both look like roughness, and can lower the order again: on an amplifier that costs 20 times
 * the steps. Once it has happened this often, the order is not lowered for some steps after growth, nor for some more
 * than the order after a rise. Waiting from the start would cost a solution that has decayed a third more steps.
 */
const MAX_UNDONE_GROWTHS = 4;
const MAX_UNDONE_RISES = 12;
const DWELL_AFTER_GROWTH = 3;
const DWELL_AFTER_RISE = 5;

/** Chooses the size and order of BDF steps, which are kept even for as long as they can be. */
export class BdfController extends OrderController {
  #stepsSinceGrowth = 0;
  #undoneGrowths = 0;
  #undoneRises = 0;

  override restart(stepSize: number): void {
    super.restart(stepSize);
    this.#stepsSinceGrowth = this.#undoneGrowths = this.#undoneRises = 0;
  }

  override chooseNext(): void {
    const { order } = this;
    this.#stepsSinceGrowth++;
    const held = this.hold > 0;
    if (this.advance()) return;
    this.#chooseOrder();
    const square = this.slots[Slot.Squares + this.order];
    if (square > SHRINKING_SQUARES[this.order]) this.#shrink(order);
    else if (!held && square <= GROWING_SQUARES[this.order]) this.#grow();
  }

  #shrink(lastOrder: number): void {
    this.stepSize *= Math.max(0.5, Math.min(SAFETY, this.idealRatio()));
    this.hold = lastOrder + 1;
    if (this.order < lastOrder && this.#stepsSinceGrowth < DWELL_AFTER_GROWTH) this.#undoneGrowths++;
  }

  #grow(): void {
    const room = this.ceiling / Math.abs(this.stepSize);
    if (room < LEAST_GROWTH) return;
    this.stepSize *= Math.min(MAX_GROWTH, SAFETY * this.idealRatio(), room);
    this.#stepsSinceGrowth = 0;
  }

  /** The square of a term of the Taylor series, which is k + 1 times the error of order k. */
  protected term(k: number): number {
    return (k + 1) * (k + 1) * this.slots[Slot.Squares + k];
  }

  /** An order suits while the terms are still falling there. */
  protected shouldLower(): boolean {
    const { order } = this;
    if (order === 1) return false;
    const present = this.term(order);
    const below = this.term(order - 1);
    return order === 2 ? below <= present / 4 : below <= present && this.term(order - 2) <= present;
  }

  #chooseOrder(): void {
    const { order } = this;
    let lower = this.shouldLower();
    if (!lower && order < this.maxOrder && this.stepsAtOrder > order + 1) {
      const present = this.term(order);
      const above = this.term(order + 1);
      lower = order > 1 && this.term(order - 1) <= Math.min(present, above);
      if (!lower && above < (order === 1 ? present / 4 : present)) this.setOrder(order + 1);
    }
    if (lower && this.rose && this.stepsAtOrder < order + DWELL_AFTER_RISE) {
      if (this.#undoneRises >= MAX_UNDONE_RISES) return;
      this.#undoneRises++;
    }
    if (lower && (this.#stepsSinceGrowth >= DWELL_AFTER_GROWTH || this.#undoneGrowths < MAX_UNDONE_GROWTHS))
      this.setOrder(order - 1);
  }
}
