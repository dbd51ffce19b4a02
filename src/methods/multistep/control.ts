import { Slot } from "../../wasm/kernels/frame.js";
import { StepController } from "../controller.js";
import type { History } from "./history.js";

/** Backward Euler is stable for any ratio of steps. */
const MAX_FIRST_ORDER_GROWTH = 100;

/** Chooses the order of steps too, from the error estimates at neighbouring orders. */
export abstract class OrderController extends StepController {
  /** Until the error first limits it, the order and the step size rise at every step (IDA guide, section 2.1). */
  #initialPhase = true;
  protected stepsAtOrder = 0;
  /** Whether the last change of order was upward. */
  protected rose = false;
  /** The history's frame, which holds the squares of the error estimates. */
  protected readonly slots: Float64Array;

  constructor(
    protected maxOrder: number,
    protected readonly history: History,
  ) {
    super();
    this.slots = history.slots;
  }

  protected errorNorm(): number {
    return Math.sqrt(this.slots[Slot.Squares + this.order]);
  }

  override restart(stepSize: number): void {
    super.restart(stepSize);
    this.order = 1;
    this.#initialPhase = true;
    this.stepsAtOrder = 0;
  }

  override retryAfterNewton(share?: number): void {
    this.#initialPhase = false;
    super.retryAfterNewton(share);
  }

  override retryAfterError(failures: number, first: boolean): void {
    const { order } = this;
    this.#initialPhase = first;
    if (failures > 2) this.setOrder(1);
    else if (this.shouldLower()) this.setOrder(order - 1);
    super.retryAfterError(failures, first);
    // The estimates are disturbed until the history of the order that failed has been renewed.
    if (!first) this.hold += order - this.order;
  }

  /** Whether the estimates speak for a lower order. */
  protected abstract shouldLower(): boolean;

  /** Counts an accepted step. Returns true if the initial phase has chosen the next. */
  protected advance(): boolean {
    this.countStep();
    this.stepsAtOrder++;
    return this.#initialPhase && this.#continueInitialPhase();
  }

  #continueInitialPhase(): boolean {
    const { order } = this;
    const ratio = this.idealRatio();
    if (order === 1 && ratio > 2) {
      this.stepSize *= Math.min(MAX_FIRST_ORDER_GROWTH, ratio / 2);
      if (ratio > 2 * MAX_FIRST_ORDER_GROWTH || this.stepsAtOrder < 2) return true;
    }
    this.#initialPhase = ratio > 2 && order < this.maxOrder && !this.shouldLower();
    if (this.#initialPhase) {
      this.setOrder(order + 1);
      if (order > 1) this.stepSize *= 2;
    }
    return this.#initialPhase;
  }

  protected setOrder(order: number): void {
    this.rose = order > this.order;
    this.order = order;
    this.stepsAtOrder = 0;
  }
}
