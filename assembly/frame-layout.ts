// The layout of a frame is given in src/wasm/kernels/frame.ts. These are its offsets in bytes.
import { predict } from "./multistep";
import { bytes } from "./pair";
import { errorWeights, stage } from "./state";

export const SIZE = 0;
export const STRIDE = 4;
export const HISTORY = 8;
export const CORRECTION = 12;
export const Y = 16;
export const YP = 20;
export const STAGED_Y = 24;
export const STAGED_YP = 28;
export const RESIDUAL = 32;
export const UPDATE = 36;
export const WEIGHTS = 40;
export const TESTED = 44;
export const ATOL = 48;
export const ORDER = 52;
export const RTOL = 64;
export const SHARE = 72;
export const ALPHA = 80;
export const ERROR_CONSTANT = 88;
export const SCALES = 128;
export const SLOPES = 256;
export const ERROR_SCALES = 384;
export const SQUARES = 520;
export const TESTED_SQUARE = 632;
export const SPANS = 656;
export const INVERSES = 784;
export const TRIAL_SPANS = 912;
export const TRIAL_INVERSES = 1040;

export function field(frame: usize, offset: usize): usize {
  return load<usize>(frame + offset);
}

/** A step keeps up the spans that the next would need at one order higher. */
export function spanBytes(order: i32): usize {
  return bytes(order + 3);
}

export function trySpans(frame: usize, order: i32, stepSize: f64): void {
  const step = f64x2.splat(stepSize);
  let before = f64x2.splat(0);
  for (let at = frame, end = frame + spanBytes(order); at < end; at += 16) {
    // Shuffled, because a load that straddles two recent stores stalls.
    const past = v128.load(at, SPANS);
    const spans = f64x2.add(f64x2.shuffle(before, past, 1, 2), step);
    before = past;
    v128.store(at, spans, TRIAL_SPANS);
    v128.store(at, f64x2.div(f64x2.splat(1), spans), TRIAL_INVERSES);
  }
}

/** Renews the weights, predicts by the table of `coefficients`, and stages the result. */
export function extrapolate(frame: usize, order: i32, coefficients: usize): f64 {
  const n = load<i32>(frame, SIZE);
  const history = field(frame, HISTORY);
  const y = field(frame, Y);
  const yp = field(frame, YP);
  const atol = field(frame, ATOL);
  store<i32>(frame, order, ORDER);
  const squares = atol ? errorWeights(n, load<f64>(frame, RTOL), atol, history, field(frame, WEIGHTS)) : 0;
  predict(n, order, history, field(frame, STRIDE), coefficients, y, yp, field(frame, CORRECTION));
  stage(n, y, yp, field(frame, STAGED_Y), field(frame, STAGED_YP), field(frame, RESIDUAL));
  return squares;
}
