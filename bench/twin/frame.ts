import { Field, Slot } from "../../src/wasm/kernels/frame.js";
import type { FrameKernels } from "../../src/wasm/kernels/index.js";
import { padded } from "../../src/wasm/workspace.js";
import { doubles, integers } from "./memory.js";
import { multistepTwin, SLOPES } from "./multistep.js";
import { stateTwin } from "./state.js";

const LEADING = [0, 1, 3 / 2, 11 / 6, 25 / 12, 137 / 60];
export const SPAN_COUNT = Slot.Inverses - Slot.Spans;

export const field = (frame: number, name: Field): number => integers()[(frame >>> 2) + name] >>> 0;

export function trySpans(base: number, order: number, stepSize: number): void {
  const heap = doubles();
  const spans = base + Slot.Trial;
  const inverses = spans + SPAN_COUNT;
  for (let j = 0; j < padded(order + 3); j++) {
    heap[spans + j] = (j > 0 ? heap[base + Slot.Spans + j - 1] : 0) + stepSize;
    heap[inverses + j] = 1 / heap[spans + j];
  }
}

export function extrapolate(frame: number, order: number, table: number): number {
  const n = field(frame, Field.Size);
  const history = field(frame, Field.History);
  const y = field(frame, Field.Y);
  const yp = field(frame, Field.Yp);
  const atol = field(frame, Field.Atol);
  integers()[(frame >>> 2) + Field.Order] = order;
  const rtol = doubles()[(frame >>> 3) + Slot.Rtol];
  const squares = atol ? stateTwin.errorWeights(n, rtol, atol, history, field(frame, Field.Weights)) : 0;
  const correction = field(frame, Field.Correction);
  multistepTwin.predict(n, order, history, field(frame, Field.Stride), table, y, yp, correction);
  const residual = field(frame, Field.Residual);
  stateTwin.stage(n, y, yp, field(frame, Field.StagedY), field(frame, Field.StagedYp), residual);
  return squares;
}

function prepare(base: number, order: number, stepSize: number): void {
  const heap = doubles();
  const spans = base + Slot.Trial;
  const inverses = spans + SPAN_COUNT;
  let scale = 1;
  let slope = 0;
  let errorScale = 1;
  heap[base + Slot.Coefficients] = 1;
  for (let j = 1; j <= order + 1; j++) {
    scale *= heap[spans + j - 1] * heap[base + Slot.Inverses + j - 1];
    slope += heap[inverses + j - 1];
    errorScale *= j * stepSize * heap[inverses + j];
    heap[base + Slot.Coefficients + j] = scale;
    heap[base + Slot.Coefficients + SLOPES + j] = scale * slope;
    heap[base + Slot.ErrorScales + j] = errorScale;
  }
  heap[base + Slot.Alpha] = LEADING[order] * heap[inverses];
  heap[base + Slot.ErrorConstant] = Math.max(
    Math.abs(stepSize * slope - LEADING[order]),
    stepSize * heap[inverses + order],
  );
}

export const frameTwin: FrameKernels = {
  beginStep(frame, order, stepSize) {
    trySpans(frame >>> 3, order, stepSize);
    prepare(frame >>> 3, order, stepSize);
    return extrapolate(frame, order, frame + 8 * Slot.Coefficients);
  },

  correctStep(frame, scale) {
    return multistepTwin.correct(
      field(frame, Field.Size),
      scale,
      doubles()[(frame >>> 3) + Slot.Alpha],
      field(frame, Field.Update),
      field(frame, Field.Weights),
      field(frame, Field.Y),
      field(frame, Field.Yp),
      field(frame, Field.Correction),
    );
  },

  measureStep(frame) {
    const heap = doubles();
    const base = frame >>> 3;
    const order = field(frame, Field.Order);
    multistepTwin.errorSquares(
      field(frame, Field.Size),
      order,
      field(frame, Field.History),
      field(frame, Field.Stride),
      frame + 8 * Slot.Coefficients,
      field(frame, Field.Correction),
      field(frame, Field.Tested),
      frame + 8 * (Slot.Squares + order - 2),
    );
    const share = heap[base + Slot.Share];
    const squares = base + Slot.Squares;
    heap[base + Slot.TestedSquare] = share * heap[base + Slot.ErrorConstant] ** 2 * heap[squares + order];
    for (let k = order - 2; k <= order + 1; k++) {
      heap[squares + k] *= share * heap[base + Slot.ErrorScales + k] ** 2;
    }
  },

  acceptStep(frame) {
    const heap = doubles();
    const base = frame >>> 3;
    multistepTwin.accept(
      field(frame, Field.Size),
      field(frame, Field.Order),
      field(frame, Field.History),
      field(frame, Field.Stride),
      frame + 8 * Slot.Coefficients,
      field(frame, Field.Correction),
      field(frame, Field.Y),
    );
    for (let j = 0; j < padded(field(frame, Field.Order) + 3); j++) {
      heap[base + Slot.Spans + j] = heap[base + Slot.Trial + j];
      heap[base + Slot.Inverses + j] = heap[base + Slot.Trial + SPAN_COUNT + j];
    }
  },
};
