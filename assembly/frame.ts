// The layout of a frame is given in src/wasm/kernels/frame.ts. These are its offsets in bytes.
import { accept, correct, errorSquares, predict } from "./multistep";
import { bytes } from "./pair";
import { errorWeights, stage } from "./state";

const SIZE = 0;
const STRIDE = 4;
const HISTORY = 8;
const CORRECTION = 12;
const Y = 16;
const YP = 20;
const STAGED_Y = 24;
const STAGED_YP = 28;
const RESIDUAL = 32;
const UPDATE = 36;
const WEIGHTS = 40;
const TESTED = 44;
const ATOL = 48;
const ORDER = 52;
const RTOL = 64;
const SHARE = 72;
const ALPHA = 80;
const ERROR_CONSTANT = 88;
const SCALES = 128;
const SLOPES = 192;
const ERROR_SCALES = 256;
const SQUARES = 328;
const TESTED_SQUARE = 384;
const SPANS = 400;
const INVERSES = 464;
const TRIAL_SPANS = 528;
const TRIAL_INVERSES = 592;

function field(frame: usize, offset: usize): usize {
  return load<usize>(frame + offset);
}

/** Brenan, Campbell and Petzold, section 5.2. */
function prepare(frame: usize, order: i32, stepSize: f64): void {
  const step = f64x2.splat(stepSize);
  for (let at = frame; at < frame + 64; at += 16) {
    const past = at == frame ? f64x2(0, load<f64>(at, SPANS)) : v128.load(at, SPANS - 8);
    const spans = f64x2.add(past, step);
    v128.store(at, spans, TRIAL_SPANS);
    v128.store(at, f64x2.div(f64x2.splat(1), spans), TRIAL_INVERSES);
  }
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
}

export function beginStep(frame: usize, order: i32, stepSize: f64): f64 {
  const n = load<i32>(frame, SIZE);
  const history = field(frame, HISTORY);
  const y = field(frame, Y);
  const yp = field(frame, YP);
  const atol = field(frame, ATOL);
  store<i32>(frame, order, ORDER);
  prepare(frame, order, stepSize);
  const squares = atol ? errorWeights(n, load<f64>(frame, RTOL), atol, history, field(frame, WEIGHTS)) : 0;
  predict(n, order, history, field(frame, STRIDE), frame + SCALES, y, yp, field(frame, CORRECTION));
  stage(n, y, yp, field(frame, STAGED_Y), field(frame, STAGED_YP), field(frame, RESIDUAL));
  return squares;
}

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
  for (let at = frame; at < frame + 64; at += 16) {
    v128.store(at, v128.load(at, TRIAL_SPANS), SPANS);
    v128.store(at, v128.load(at, TRIAL_INVERSES), INVERSES);
  }
}
