// The passes of Newton's convergence test. All vectors are padded.
import { paddedBytes, Sum } from "./padded";
import { bytes, Pair } from "./pair";
import { stage } from "./state";

const GOLDEN_RATIO: f64 = 0.6180339887498949;

/** A row has stalled if an update achieves less than one part in this many of its aim. */
const STALL: f64 = 20;

/** A step may double, and the residual grows as a power of it. A rise beyond that, over a fading record, is news. */
const RISE: f64 = 8;
const DECAY: f64 = 0.9;

/** Keeps 0/0 at 0. */
const TINY: f64 = 1e-300;

/** Copies `residual` to `previous`, and then does as `stage`. */
export function restage(
  n: i32,
  y: usize,
  yp: usize,
  stagedY: usize,
  stagedYp: usize,
  residual: usize,
  previous: usize,
): void {
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    v128.store(previous + at, Pair.gather(residual + at));
  }
  stage(n, y, yp, stagedY, stagedYp, residual);
}

/**
 * Compares each row's residual r with the `previous` one, r₀. The update achieved the share q = min(1, |r − r₀|/|r₀|)
 * of its aim, and the error left is at most b = |r·weights/(alpha·mass)|/q. Where |r| ≤ noise·rowSums, q counts as 1,
 * and b as 0 if the row has no mass. The defect d = |r − kept·r₀| is what a true matrix would not have left.
 * `levels` holds the largest d of late, negated where the row is suspect. Where b > 1, a row is suspect if q < 1/20 or
 * d is 8 times its level; and it has stalled if it was suspect, and q < 1/20 or d is within a 20th of its level.
 * `findings` gets Σ b², and a positive number each if a row is suspect, has stalled, or has b = 0 though r is not.
 */
export function examineRows(
  n: i32,
  residual: usize,
  previous: usize,
  kept: f64,
  alpha: f64,
  mass: usize,
  weights: usize,
  noise: f64,
  rowSums: usize,
  levels: usize,
  findings: usize,
): void {
  const tiny = f64x2.splat(TINY);
  const one = f64x2.splat(1);
  let sum = f64x2.splat(0);
  let suspects = sum;
  let stalls = sum;
  let excused = sum;
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    const value = Pair.gather(residual + at);
    const before = v128.load(previous + at);
    const size = f64x2.abs(value);
    const change = f64x2.add(tiny, f64x2.abs(f64x2.sub(value, before)));
    const inertia = Sum.plusProduct(tiny, f64x2.splat(alpha), f64x2.abs(v128.load(mass + at)));
    const shortfall = f64x2.div(f64x2.pmax(change, f64x2.abs(before)), change);
    const quiet = f64x2.le(size, f64x2.mul(f64x2.splat(noise), v128.load(rowSums + at)));
    const factor = v128.bitselect(v128.and(one, f64x2.gt(inertia, tiny)), shortfall, quiet);
    const bound = f64x2.div(f64x2.mul(f64x2.mul(size, factor), v128.load(weights + at)), inertia);
    excused = v128.or(excused, v128.andnot(f64x2.gt(size, tiny), f64x2.gt(factor, tiny)));
    const harmful = f64x2.gt(bound, one);
    sum = Sum.plusProduct(sum, bound, bound);

    const defect = f64x2.abs(Sum.plusProduct(value, f64x2.splat(-kept), before));
    const signedLevel = v128.load(levels + at);
    const level = f64x2.abs(signedLevel);
    const risen = f64x2.gt(defect, f64x2.mul(f64x2.splat(RISE), level));
    const unmoved = f64x2.gt(shortfall, f64x2.splat(STALL));
    const suspect = v128.and(harmful, v128.or(risen, unmoved));
    suspects = v128.or(suspects, suspect);
    const persists = f64x2.gt(level, f64x2.mul(f64x2.splat(STALL), f64x2.abs(f64x2.sub(defect, level))));
    stalls = v128.or(stalls, v128.and(signedLevel, v128.and(harmful, v128.or(unmoved, persists))));
    const next = f64x2.pmax(f64x2.mul(f64x2.splat(DECAY), level), defect);
    v128.store(levels + at, v128.or(next, v128.and(suspect, f64x2.splat(-0.0))));
  }
  store<f64>(findings, Sum.total(sum));
  store<f64>(findings, <f64>i64x2.bitmask(suspects), 8);
  store<f64>(findings, <f64>i64x2.bitmask(stalls), 16);
  store<f64>(findings, <f64>i64x2.bitmask(excused), 24);
}

/**
 * error = ±(0.2 + 0.8·u)/weights with the sign of y, or 0 where a weight is. u is the Weyl sequence of the golden
 * ratio, in [0, 1), from its number `offset` + 1 on.
 */
export function seedError(n: i32, offset: i32, y: usize, weights: usize, error: usize): void {
  for (let at: usize = 0, end = bytes(n); at < end; at += 8) {
    const multiple = <f64>(offset + <i32>(at >> 3) + 1) * GOLDEN_RATIO;
    const weight = load<f64>(weights + at);
    const size = 0.2 + 0.8 * (multiple - floor(multiple));
    store<f64>(error + at, weight > 0 ? copysign(size / weight, load<f64>(y + at)) : 0);
  }
}

/** stagedY = y + size·error, and stagedYp = yp + alpha·(stagedY − y). */
export function plantError(
  n: i32,
  size: f64,
  alpha: f64,
  error: usize,
  y: usize,
  yp: usize,
  stagedY: usize,
  stagedYp: usize,
): void {
  const sizes = f64x2.splat(size);
  const alphas = f64x2.splat(alpha);
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    const value = v128.load(y + at);
    const moved = Sum.plusProduct(value, sizes, Pair.gather(error + at));
    v128.store(stagedY + at, moved);
    v128.store(stagedYp + at, Sum.plusProduct(v128.load(yp + at), alphas, f64x2.sub(moved, value)));
  }
}

/** error −= update. Returns the largest |error·weights|, or NaN if one is. */
export function removeError(n: i32, update: usize, weights: usize, error: usize): f64 {
  let most = f64x2.splat(0);
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    const left = f64x2.sub(v128.load(error + at), Pair.gather(update + at));
    v128.store(error + at, left);
    most = f64x2.max(most, f64x2.abs(f64x2.mul(left, v128.load(weights + at))));
  }
  return max(Pair.low(most), Pair.high(most));
}
