// A step, one call for each of its phases. Only the first is particular to fixed-leading-coefficient BDF.
import {
  ALPHA,
  CORRECTION,
  ERROR_CONSTANT,
  ERROR_SCALES,
  extrapolate,
  field,
  HISTORY,
  INVERSES,
  ORDER,
  SCALES,
  SHARE,
  SIZE,
  SLOPES,
  SPANS,
  spanBytes,
  SQUARES,
  STRIDE,
  TESTED,
  TESTED_SQUARE,
  TRIAL_INVERSES,
  TRIAL_SPANS,
  trySpans,
  UPDATE,
  WEIGHTS,
  Y,
  YP,
} from "./frame-layout";
import { accept, correct, errorSquares } from "./multistep";
import { bytes } from "./pair";

/**
 * Computes the coefficients of a step (Brenan, Campbell and Petzold, section 5.2), predicts y and y′ and stages them.
 * Given `Atol`, it also renews the weights and returns the sum that `errorWeights` does.
 */
export function beginStep(frame: usize, order: i32, stepSize: f64): f64 {
  trySpans(frame, order, stepSize);
  let scale: f64 = 1;
  let slope: f64 = 0;
  let errorScale: f64 = 1;
  let length: f64 = 0;
  store<f64>(frame, 1, SCALES);
  for (let at = frame, last = frame + bytes(order); at <= last; at += 8) {
    length += stepSize;
    scale *= load<f64>(at, TRIAL_SPANS) * load<f64>(at, INVERSES);
    slope += load<f64>(at, TRIAL_INVERSES);
    errorScale *= length * load<f64>(at, TRIAL_INVERSES + 8);
    store<f64>(at, scale, SCALES + 8);
    store<f64>(at, scale * slope, SLOPES + 8);
    store<f64>(at, errorScale, ERROR_SCALES + 8);
  }
  // 1 + 1/2 + … + 1/order, in sixtieths, a byte for each order: the module may hold no tables.
  const leading = <f64>(<i32>(((<u64>0x897d6e5a3c00) >> (8 * order)) & 255)) / 60;
  store<f64>(frame, leading * load<f64>(frame, TRIAL_INVERSES), ALPHA);
  // The first term is the truncation error, the second that of interpolation within the step.
  const truncation = abs(stepSize * slope - leading);
  const interpolation = stepSize * load<f64>(frame + bytes(order), TRIAL_INVERSES);
  store<f64>(frame, truncation > interpolation ? truncation : interpolation, ERROR_CONSTANT);
  return extrapolate(frame, order, frame + SCALES);
}

/** `correct`, by the frame's update. */
export function correctStep(frame: usize, scale: f64): f64 {
  return correct(
    load<i32>(frame, SIZE),
    scale,
    load<f64>(frame, ALPHA),
    field(frame, UPDATE),
    field(frame, WEIGHTS),
    field(frame, Y),
    field(frame, YP),
    field(frame, CORRECTION),
  );
}

/** Writes this process's share of `Squares` and `TestedSquare`. */
export function measureStep(frame: usize): void {
  const order = load<i32>(frame, ORDER);
  const own = frame + bytes(order);
  errorSquares(
    load<i32>(frame, SIZE),
    order,
    field(frame, HISTORY),
    field(frame, STRIDE),
    frame + SCALES,
    field(frame, CORRECTION),
    field(frame, TESTED),
    own + SQUARES - 16,
  );
  const share = load<f64>(frame, SHARE);
  const constant = load<f64>(frame, ERROR_CONSTANT);
  store<f64>(frame, share * constant * constant * load<f64>(own, SQUARES), TESTED_SQUARE);
  for (let at = own - 16; at <= own + 8; at += 8) {
    const scale = load<f64>(at, ERROR_SCALES);
    store<f64>(at, share * scale * scale * load<f64>(at, SQUARES), SQUARES);
  }
}

/** `accept`, which also moves the spans on. */
export function acceptStep(frame: usize): void {
  accept(
    load<i32>(frame, SIZE),
    load<i32>(frame, ORDER),
    field(frame, HISTORY),
    field(frame, STRIDE),
    frame + SCALES,
    field(frame, CORRECTION),
    field(frame, Y),
  );
  for (let at = frame, end = frame + spanBytes(load<i32>(frame, ORDER)); at < end; at += 16) {
    v128.store(at, v128.load(at, TRIAL_SPANS), SPANS);
    v128.store(at, v128.load(at, TRIAL_INVERSES), INVERSES);
  }
}
