import type { Weights } from "../../../model/weights.js";
import { allKernels } from "../../../wasm/extra.js";
import { AdamsSlot, Slot } from "../../../wasm/kernels/frame.js";
import type { AllKernels } from "../../../wasm/kernels/index.js";
import type { Vector } from "../../../wasm/workspace.js";
import { History, type HistoryShape, type Point } from "../history.js";
import { ADAMS_BASIS } from "./basis.js";

/** The sizes of the error constants on even steps, 1/2, 1/12, 1/24, …, from the series of −x/ln(1 − x). */
const ERROR_CONSTANTS = new Float64Array(14);
for (let k = 1; k < ERROR_CONSTANTS.length; k++) {
  ERROR_CONSTANTS[k] = 1 / (k + 1);
  for (let j = 1; j < k; j++) ERROR_CONSTANTS[k] -= ERROR_CONSTANTS[j] / (k + 1 - j);
}

const SHAPE: HistoryShape = {
  length: AdamsSlot.Length,
  knots: AdamsSlot.Unit,
  basis: ADAMS_BASIS,
  // The correction is the difference times the leading coefficient, which is 1 less the lower error constants.
  evenConstants: ERROR_CONSTANTS.map(
    (constant, k, all) => constant / all.slice(0, k).reduce((a, b) => a - b, 1),
  ),
};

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
    this.slots.set(ERROR_CONSTANTS.subarray(0, maxOrder + 2), AdamsSlot.Constants);
  }

  protected respace(stepSize: number): void {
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
