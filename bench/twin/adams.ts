import { AdamsSlot, Field, Slot } from "../../src/wasm/kernels/frame.js";
import type { AdamsKernels } from "../../src/wasm/kernels/index.js";
import { extrapolate, field, frameTwin, SPAN_COUNT, trySpans } from "./frame.js";
import { doubles } from "./memory.js";
import { vectorTwin } from "./vector.js";
import { SLOPES } from "./multistep.js";

const moments = new Float64Array(SPAN_COUNT);
const integrals = new Float64Array(SPAN_COUNT);

/** By the recurrence that integration by parts gives, where the kernel uses quadrature. */
function integrate(inverses: number, order: number, stepSize: number): void {
  const heap = doubles();
  for (let q = 0; q <= order; q++) moments[q] = 1 / (q + 1);
  for (let j = 1; j <= order + 1; j++) {
    integrals[j] = moments[0];
    for (let q = 0; q <= order - j; q++) moments[q] -= stepSize * heap[inverses + j - 1] * moments[q + 1];
  }
}

export const adamsTwin: AdamsKernels = {
  beginAdamsStep(frame, order, stepSize) {
    const heap = doubles();
    const base = frame >>> 3;
    const spans = base + Slot.Trial;
    trySpans(base, order, stepSize);
    integrate(spans + SPAN_COUNT, order, stepSize);
    const alpha = (heap[base + Slot.Alpha] = 1 / (stepSize * integrals[order]));
    heap[base + Slot.ErrorConstant] = 1 - integrals[order + 1] / integrals[order];
    let slope = heap[base + AdamsSlot.Unit];
    let errorScale = 1 / integrals[order];
    for (let j = 1; j <= order + 1; j++) {
      heap[base + Slot.Coefficients + j] = slope / alpha;
      heap[base + AdamsSlot.Predictor + j] = slope * stepSize * integrals[j];
      heap[base + AdamsSlot.Predictor + SLOPES + j] = slope;
      slope *= heap[spans + j - 1] * heap[base + Slot.Inverses + j - 1];
      errorScale *= (j * stepSize) / heap[spans + j - 1];
      heap[base + Slot.ErrorScales + j] = errorScale * heap[base + AdamsSlot.Constants + j];
    }
    return extrapolate(frame, order, frame + 8 * AdamsSlot.Predictor);
  },

  substituteStep(frame) {
    const reach = 1 / doubles()[(frame >>> 3) + Slot.Alpha];
    const slopes = field(frame, Field.Residual);
    vectorTwin.linearSum(
      field(frame, Field.Size),
      reach,
      field(frame, Field.Yp),
      -reach,
      slopes,
      field(frame, Field.Update),
    );
    return frameTwin.correctStep(frame, 1);
  },
};
