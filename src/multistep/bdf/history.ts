import type { Weights } from "../../model/weights.js";
import { Slot } from "../../wasm/kernels/frame.js";
import type { Vector } from "../../wasm/workspace.js";
import { History, newtonBasis, type HistoryShape, type Point } from "../history.js";

const SHAPE: HistoryShape = {
  length: Slot.Length,
  knots: Slot.Spans,
  basis: newtonBasis,
};

/**
 * The past of a fixed-leading-coefficient BDF method, as modified divided differences
 * φⱼ = (tₙ − tₙ₋₁)⋯(tₙ − tₙ₋ⱼ)·y[tₙ, …, tₙ₋ⱼ] (Brenan, Campbell and Petzold, section 5.2).
 */
export class BdfHistory extends History {
  constructor(system: Point, weights: Weights, update: Vector, maxOrder: number) {
    super(system, weights, update, maxOrder, SHAPE);
  }

  respace(stepSize: number): void {
    const slope = this.differences + this.stride;
    this.model.kernels.scale(this.model.size, stepSize / this.slots[Slot.Spans], slope, slope);
    this.space(stepSize);
  }

  protected begin(): number {
    const { slots, order } = this;
    const squares = this.model.kernels.beginStep(this.frame, order, this.system.stepSize);
    // After a backward Euler step the prediction is explicit Euler's, so the error is half the correction, however
    // much shorter this step is than the last.
    if (order === 1 && this.lastOrder === 1 && slots[Slot.ErrorConstant] < 0.5)
      slots[Slot.ErrorConstant] = 0.5;
    return squares;
  }
}
