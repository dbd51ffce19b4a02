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

/** Chooses the size and order of BDF steps, which are kept even for as long as they can be. */
export class BdfController extends OrderController {
  #stepsSinceGrowth = 0;
  #regrets = 0;
  #reversals = 0;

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
    if (this.order < lastOrder && this.#stepsSinceGrowth < SETTLING_STEPS) this.#regrets++;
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
    if (lower && this.rose && this.stepsAtOrder < order + PROBATION_STEPS) {
      if (this.#reversals >= MAX_REVERSALS) return;
      this.#reversals++;
    }
    if (lower && (this.#stepsSinceGrowth >= SETTLING_STEPS || this.#regrets < MAX_REGRETS))
      this.setOrder(order - 1);
  }
}
