// The phases of a step that only ODEs have. The others are those of `FrameKernels`.
import {
  ALPHA,
  CORRECTION,
  ERROR_CONSTANT,
  ERROR_SCALES,
  extrapolate,
  field,
  INVERSES,
  RESIDUAL,
  SCALES,
  SIZE,
  SLOPES,
  TRIAL_INVERSES,
  TRIAL_SPANS,
  trySpans,
  UPDATE,
  WEIGHTS,
  Y,
  YP,
} from "./frame-layout";
import { paddedBytes, Sum } from "./padded";
import { bytes, Pair } from "./pair";

// The offsets in bytes of `AdamsSlot`, in src/wasm/kernels/frame.ts.
const UNIT = 648;
const PREDICTOR = 1168;
const CONSTANTS = 1424;

/**
 * Writes gⱼ = ∫₀¹ ∏ (1 − u·h/spanᵢ) du, over i < j − 1, for j up to order + 1. Gauss's rule of eight points is exact
 * for these, stays in registers and adds only positive terms, unlike the usual triangular recurrence.
 */
function integrate(frame: usize, order: i32, stepSize: f64): void {
  let first = f64x2(0.05061426814518813, 0.11119051722668724);
  let second = f64x2(0.15685332293894363, 0.181341891689181);
  let third = first;
  let fourth = second;
  const one = f64x2.splat(1);
  const outer = f64x2(0.019855071751231884, 0.10166676129318664);
  const inner = f64x2(0.2372337950418355, 0.4082826787521751);
  const farOuter = f64x2.sub(one, outer);
  const farInner = f64x2.sub(one, inner);
  store<f64>(frame, 1, PREDICTOR + 8);
  for (let at = frame, end = frame + bytes(order); at < end; at += 8) {
    const share = f64x2.splat(stepSize * load<f64>(at, TRIAL_INVERSES));
    first = f64x2.mul(first, Pair.minusProduct(one, share, outer));
    second = f64x2.mul(second, Pair.minusProduct(one, share, inner));
    third = f64x2.mul(third, Pair.minusProduct(one, share, farOuter));
    fourth = f64x2.mul(fourth, Pair.minusProduct(one, share, farInner));
    store<f64>(at, Sum.total(f64x2.add(f64x2.add(first, second), f64x2.add(third, fourth))), PREDICTOR + 16);
  }
}

/** As `beginStep`, for the Adams-Moulton formula of an order up to 12. */
export function beginAdamsStep(frame: usize, order: i32, stepSize: f64): f64 {
  trySpans(frame, order, stepSize);
  integrate(frame, order, stepSize);
  const last = frame + bytes(order);
  const leading = load<f64>(last, PREDICTOR);
  const reach = stepSize * leading;
  const alpha = 1 / reach;
  store<f64>(frame, alpha, ALPHA);
  let errorScale = stepSize * alpha;
  store<f64>(frame, 1 - load<f64>(last, PREDICTOR + 8) * errorScale, ERROR_CONSTANT);
  let slope = load<f64>(frame, UNIT);
  let length: f64 = 0;
  for (let at = frame; at <= last; at += 8) {
    store<f64>(at, slope * reach, SCALES + 8);
    store<f64>(at, slope, PREDICTOR + SLOPES - SCALES + 8);
    store<f64>(at, slope * stepSize * load<f64>(at, PREDICTOR + 8), PREDICTOR + 8);
    slope *= load<f64>(at, TRIAL_SPANS) * load<f64>(at, INVERSES);
    length += stepSize;
    errorScale *= length * load<f64>(at, TRIAL_INVERSES);
    store<f64>(at, errorScale * load<f64>(at, CONSTANTS + 8), ERROR_SCALES + 8);
  }
  return extrapolate(frame, order, frame + PREDICTOR);
}

/** `correctStep` by the update (y′ − f)/alpha, which it writes. The frame's residual holds f. */
export function substituteStep(frame: usize): f64 {
  const slopes = field(frame, RESIDUAL);
  const y = field(frame, Y);
  const yp = field(frame, YP);
  const correction = field(frame, CORRECTION);
  const update = field(frame, UPDATE);
  const weights = field(frame, WEIGHTS);
  const reach = f64x2.splat(1 / load<f64>(frame, ALPHA));
  let sum = f64x2.splat(0);
  for (let at: usize = 0, end = paddedBytes(load<i32>(frame, SIZE)); at < end; at += 16) {
    const slope = v128.load(slopes + at);
    const change = f64x2.mul(reach, f64x2.sub(v128.load(yp + at), slope));
    v128.store(update + at, change);
    v128.store(y + at, f64x2.sub(v128.load(y + at), change));
    v128.store(yp + at, slope);
    v128.store(correction + at, f64x2.sub(v128.load(correction + at), change));
    sum = Sum.plusSquare(sum, change, v128.load(weights + at));
  }
  return Sum.total(sum);
}
