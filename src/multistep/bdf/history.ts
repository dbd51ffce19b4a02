import type { Weights } from "../../model/weights.js";
import { Slot } from "../../wasm/kernels/frame.js";
import type { Vector } from "../../wasm/workspace.js";
import { History, newtonBasis, type HistoryShape, type Point } from "../history.js";

const SHAPE: HistoryShape = {
  length: Slot.Length,
  spans: Slot.Spans,
  spanCount: Slot.Inverses - Slot.Spans,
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

  predict(): void {
    this.predicted(this.model.kernels.beginStep(this.frame, this.order, this.system.stepSize));
  }

  estimateErrors(): boolean {
    const { model, slots } = this;
    model.kernels.measureStep(this.frame);
    model.reductions.sumEach(slots, Slot.Squares, Slot.TestedSquare + 1 - Slot.Squares);
    return slots[Slot.TestedSquare] <= 1;
  }

  accept(): void {
    this.model.kernels.acceptStep(this.frame);
    this.accepted();
  }
}
