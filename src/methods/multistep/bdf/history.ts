import type { Weights } from "../../../model/weights.js";
import { Slot } from "../../../wasm/kernels/frame.js";
import type { Vector } from "../../../wasm/workspace.js";
import { History, type HistoryShape, type Point } from "../history.js";
import { NEWTON_BASIS } from "./basis.js";

const SHAPE: HistoryShape = {
  length: Slot.Length,
  knots: Slot.Spans,
  basis: NEWTON_BASIS,
  evenConstants: Float64Array.from({ length: 6 }, (_, order) => 1 / (order + 1)),
};

/**
 * The past of a fixed-leading-coefficient BDF method, as modified divided differences
 * φⱼ = (tₙ − tₙ₋₁)⋯(tₙ − tₙ₋ⱼ)·y[tₙ, …, tₙ₋ⱼ] (Brenan, Campbell and Petzold, section 5.2).
 */
export class BdfHistory extends History {
  constructor(system: Point, weights: Weights, update: Vector, maxOrder: number) {
    super(system, weights, update, maxOrder, SHAPE);
  }

  protected respace(stepSize: number): void {
    const slope = this.differences + this.stride;
    this.model.kernels.scale(this.model.size, stepSize / this.slots[Slot.Spans], slope, slope);
    this.space(stepSize);
  }

  protected begin(): number {
    return this.model.kernels.beginStep(this.frame, this.order, this.system.stepSize);
  }
}
