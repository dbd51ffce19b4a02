import type { Weights } from "../../model/weights.js";
import { History, type HistoryShape, type Point } from "../../multistep/history.js";
import { allKernels } from "../../wasm/extra.js";
import { AdamsSlot } from "../../wasm/kernels/adams.js";
import { Slot } from "../../wasm/kernels/frame.js";
import type { AllKernels } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import { adamsBasis } from "./basis.js";

const SHAPE: HistoryShape = {
  length: AdamsSlot.Length,
  knots: AdamsSlot.Unit,
  basis: adamsBasis,
  adams: true,
};

/** The sizes of the error constants on even steps, 1/2, 1/12, 1/24, …, from the series of −x/ln(1 − x). */
function writeErrorConstants(slots: Float64Array, at: number, highest: number): void {
  for (let k = 1; k <= highest; k++) {
    let constant = 1 / (k + 1);
    for (let j = 1; j < k; j++) constant -= slots[at + j] / (k + 1 - j);
    slots[at + k] = constant;
  }
}

/**
 * The past of an Adams-Moulton method with variable coefficients: φ₀ = y, and after it the modified divided
 * differences of y′. They are kept divided by the last α, which makes the next of them the correction itself, as it
 * is for BDF. So the two share every pass over the vectors.
 */
export class AdamsHistory extends History {
  private readonly kernels: AllKernels;

  constructor(system: Point, weights: Weights, update: Vector, maxOrder: number) {
    super(system, weights, update, maxOrder, SHAPE);
    this.kernels = allKernels(system.model.kernels);
    writeErrorConstants(this.slots, AdamsSlot.Constants, maxOrder + 1);
  }

  respace(stepSize: number): void {
    this.slots[AdamsSlot.Unit] = 1;
    this.space(stepSize);
  }

  protected begin(): number {
    return this.kernels.beginAdamsStep(this.frame, this.order, this.system.stepSize);
  }

  override accept(): void {
    super.accept();
    this.slots[AdamsSlot.Unit] = this.slots[Slot.Alpha];
  }
}
