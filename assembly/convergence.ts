// The passes of Newton's convergence test. All vectors are padded.
import { paddedBytes, Sum } from "./padded";
import { bytes, Pair } from "./pair";
import { stage } from "./state";

const GOLDEN_RATIO: f64 = 0.6180339887498949;

/** A row is unmoved if an update achieves less than one part in this many of its aim. Chance gives that in few rows. */
const STALL: f64 = 200;

/** A defect persists if a further iteration changes it by less than one part in this many. */
const PERSISTENCE: f64 = 20;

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

class Row {
  /** b, from |r|, |r − r₀| + TINY, |r₀|, alpha·|mass| + TINY, the weight and the level of rounding. */
  @inline static bound(
    size: v128,
    change: v128,
    before: v128,
    inertia: v128,
    weight: v128,
    noise: v128,
  ): v128 {
    const massive = v128.and(f64x2.splat(1), f64x2.gt(inertia, f64x2.splat(TINY)));
    const factor = v128.bitselect(
      massive,
      f64x2.div(f64x2.pmax(change, before), change),
      f64x2.le(size, noise),
    );
    return f64x2.div(f64x2.mul(f64x2.mul(size, factor), weight), inertia);
  }
}

/**
 * Compares each row's residual r with the `previous` one, r₀. The update achieved the share q = min(1, |r − r₀|/|r₀|)
 * of its aim, and the error left is at most b = |r·weights/(alpha·mass)|/q. Where |r| ≤ noise·rowSums, q counts as 1,
 * and b as 0 if the row has no mass. The defect d = |r − kept·r₀| is what a true matrix would not have left.
 * `levels` holds the largest d of late, negated where the row is suspect. Where b > 1, a row is suspect if q < 1/200 or
 * d is 8 times its level; and it has stalled if it was suspect, and q < 1/200 or d is within a 20th of its level.
 * `findings` gets Σ b², or Infinity if a b is above 1; and a positive number each if a row is suspect, has stalled,
 * or has b = 0 though r is not.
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
  // Once one b is above 1 the sum is of no use, and b is needed only for the few rows that stand out.
  let summing = true;
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    const value = Pair.gather(residual + at);
    const signedBefore = v128.load(previous + at);
    const before = f64x2.abs(signedBefore);
    const change = f64x2.abs(f64x2.sub(value, signedBefore));
    const defect = f64x2.abs(Pair.minusProduct(value, f64x2.splat(kept), signedBefore));
    const signedLevel = v128.load(levels + at);
    const level = f64x2.abs(signedLevel);
    const unmoved = f64x2.gt(before, f64x2.mul(f64x2.splat(STALL), change));
    const odd = v128.or(unmoved, f64x2.gt(defect, f64x2.mul(f64x2.splat(RISE), level)));
    let next = f64x2.pmax(f64x2.mul(f64x2.splat(DECAY), level), defect);
    if (summing || i64x2.bitmask(v128.or(odd, signedLevel))) {
      const size = f64x2.abs(value);
      const bound = Row.bound(
        size,
        f64x2.add(tiny, change),
        before,
        Sum.plusProduct(tiny, f64x2.splat(alpha), f64x2.abs(v128.load(mass + at))),
        v128.load(weights + at),
        f64x2.mul(f64x2.splat(noise), v128.load(rowSums + at)),
      );
      const harmful = f64x2.gt(bound, one);
      const suspect = v128.and(harmful, odd);
      const persists = f64x2.gt(
        level,
        f64x2.mul(f64x2.splat(PERSISTENCE), f64x2.abs(f64x2.sub(defect, level))),
      );
      sum = Sum.plusProduct(sum, bound, bound);
      excused = v128.or(excused, v128.andnot(f64x2.gt(size, tiny), f64x2.gt(bound, f64x2.splat(0))));
      suspects = v128.or(suspects, suspect);
      stalls = v128.or(stalls, v128.and(signedLevel, v128.and(harmful, v128.or(unmoved, persists))));
      next = v128.or(next, v128.and(suspect, f64x2.splat(-0.0)));
      summing = summing && !v128.any_true(harmful);
    }
    v128.store(levels + at, next);
  }
  store<f64>(findings, summing ? Sum.total(sum) : Infinity);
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
