// Work on a state (y, y′). All vectors are padded.
import { paddedBytes, Sum } from "./padded";
import { bytes, Pair } from "./pair";

/** Copies y and y′ to where a callback sees them, and fills `out` with NaN so that an unwritten entry shows. */
export function stage(n: i32, y: usize, yp: usize, stagedY: usize, stagedYp: usize, out: usize): void {
  const unwritten = f64x2.splat(NaN);
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    v128.store(stagedY + at, v128.load(y + at));
    v128.store(stagedYp + at, v128.load(yp + at));
    v128.store(out + at, unwritten);
  }
  if (n & 1) store<f64>(out + bytes(n), 0);
}

/** 1 if x and y hold the same bits, else 0. */
export function identical(n: i32, x: usize, y: usize): i32 {
  let different = f64x2.splat(0);
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    different = v128.or(different, v128.xor(v128.load(x + at), v128.load(y + at)));
  }
  return v128.any_true(different) ? 0 : 1;
}

/** weights = 1/(rtol·|y| + atol), where the padding of `atol` is 1. Returns Σ (y·weights)². */
export function errorWeights(n: i32, rtol: f64, atol: usize, y: usize, weights: usize): f64 {
  const relative = f64x2.splat(rtol);
  const one = f64x2.splat(1);
  let sum = f64x2.splat(0);
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    const value = v128.load(y + at);
    const weight = f64x2.div(one, f64x2.add(f64x2.mul(relative, f64x2.abs(value)), v128.load(atol + at)));
    v128.store(weights + at, weight);
    sum = Sum.plusSquare(sum, value, weight);
  }
  if (n & 1) store<f64>(weights + bytes(n), 0);
  return Sum.total(sum);
}

/**
 * Moves each entry of y that breaks its constraint (coded as for `constraintMask`) to zero, or for a strict
 * one to a tenth of `previous`. `shift` gets the old y less the new. Returns how many moved.
 */
export function project(n: i32, constraints: usize, previous: usize, y: usize, shift: usize): i32 {
  let moved = 0;
  for (let at: usize = 0, end = bytes(n); at < end; at += 8) {
    const constraint = load<f64>(constraints + at);
    const value = load<f64>(y + at);
    const strict = abs(constraint) == 2;
    let target = value;
    if (constraint * value < 0 || (strict && value == 0)) {
      target = strict ? copysign(max(0.1 * abs(load<f64>(previous + at)), 1e-300), constraint) : 0;
      store<f64>(y + at, target);
      moved++;
    }
    store<f64>(shift + at, value - target);
  }
  return moved;
}

/** Returns where its results end. */
function straddle(n: i32, x: usize, step: f64, change: usize, out: usize): usize {
  const end = paddedBytes(n);
  for (let at: usize = 0; at < end; at += 16) {
    const value = v128.load(x + at);
    const move = f64x2.mul(f64x2.splat(step), v128.load(change + at));
    v128.store(out + at, f64x2.add(value, move));
    v128.store(out + end + at, f64x2.sub(value, move));
  }
  return out + 2 * end;
}

/** Writes six padded vectors end to end: y ± step·dy, y′ ± step·dy′, and p ± step·dp, which has `count` entries. */
export function displace(
  n: i32,
  count: i32,
  step: f64,
  y: usize,
  dy: usize,
  yp: usize,
  dyp: usize,
  p: usize,
  dp: usize,
  out: usize,
): void {
  straddle(count, p, step, dp, straddle(n, yp, step, dyp, straddle(n, y, step, dy, out)));
}

/** to = (to − from)/span. Returns 1 if that is finite, else 0. */
export function quotient(n: i32, span: f64, from: usize, to: usize): i32 {
  const factor = f64x2.splat(1 / span);
  let flaws = f64x2.splat(0);
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    const value = f64x2.mul(factor, f64x2.sub(Pair.gather(to + at), Pair.gather(from + at)));
    v128.store(to + at, value);
    flaws = v128.or(flaws, f64x2.sub(value, value));
  }
  return v128.any_true(flaws) ? 0 : 1;
}
