// The fused passes of a multistep method. `history` holds the modified divided differences φ₀ = y, φ₁, … at intervals
// of `stride` bytes. Only `accept` changes them, so a failed step has nothing to undo. All vectors are padded.
import { paddedBytes, Sum } from "./padded";
import { bytes, Pair } from "./pair";

/** Where the slopes start in the table of coefficients. */
/** `coefficients` holds the scale βⱼ of each difference, and this many bytes on, its factor in y′. */
const SLOPES: usize = 128;

/** y = Σ βⱼφⱼ up to `order`, y′ likewise with the slopes, and correction = 0. */
export function predict(
  n: i32,
  order: i32,
  history: usize,
  stride: usize,
  coefficients: usize,
  y: usize,
  yp: usize,
  correction: usize,
): void {
  const zero = f64x2.splat(0);
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    let value = zero;
    let slope = zero;
    // The small differences are added first, which loses least to rounding.
    let from = history + at + stride * <usize>order;
    for (let table = coefficients + bytes(order); table > coefficients; table -= 8, from -= stride) {
      const difference = v128.load(from);
      value = Sum.plusProduct(value, v128.load64_splat(table), difference);
      slope = Sum.plusProduct(slope, v128.load64_splat(table, SLOPES), difference);
    }
    v128.store(y + at, f64x2.add(value, v128.load(from)));
    v128.store(yp + at, slope);
    v128.store(correction + at, zero);
  }
}

/** With d = scale·update: y −= d, y′ −= alpha·d, correction −= d. Returns Σ (d·weights)². */
export function correct(
  n: i32,
  scale: f64,
  alpha: f64,
  update: usize,
  weights: usize,
  y: usize,
  yp: usize,
  correction: usize,
): f64 {
  const scales = f64x2.splat(scale);
  const alphas = f64x2.splat(alpha);
  let sum = f64x2.splat(0);
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    const change = f64x2.mul(scales, Pair.gather(update + at));
    v128.store(y + at, f64x2.sub(v128.load(y + at), change));
    v128.store(yp + at, Pair.minusProduct(v128.load(yp + at), alphas, change));
    v128.store(correction + at, f64x2.sub(v128.load(correction + at), change));
    sum = Sum.plusSquare(sum, change, v128.load(weights + at));
  }
  return Sum.total(sum);
}

/** `sums` gets the weighted squares of the new differences φ of numbers order − 1 to order + 2. */
export function errorSquares(
  n: i32,
  order: i32,
  history: usize,
  stride: usize,
  coefficients: usize,
  correction: usize,
  weights: usize,
  sums: usize,
): void {
  const table = coefficients + bytes(order);
  const scaleBelow = v128.load64_splat(table - 8);
  const scaleAt = v128.load64_splat(table);
  const scaleAbove = v128.load64_splat(table + 8);
  const top = history + stride * <usize>order;
  let twoBelow = f64x2.splat(0);
  let oneBelow = twoBelow;
  let same = twoBelow;
  let oneAbove = twoBelow;
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    const weight = v128.load(weights + at);
    const difference = v128.load(correction + at);
    const lower = Sum.plusProduct(difference, scaleAt, v128.load(top + at));
    same = Sum.plusSquare(same, difference, weight);
    oneBelow = Sum.plusSquare(oneBelow, lower, weight);
    twoBelow = Sum.plusSquare(
      twoBelow,
      Sum.plusProduct(lower, scaleBelow, v128.load(top + at - stride)),
      weight,
    );
    oneAbove = Sum.plusSquare(
      oneAbove,
      Pair.minusProduct(difference, scaleAbove, v128.load(top + at + stride)),
      weight,
    );
  }
  store<f64>(sums, Sum.total(twoBelow));
  store<f64>(sums, Sum.total(oneBelow), 8);
  store<f64>(sums, Sum.total(same), 16);
  store<f64>(sums, Sum.total(oneAbove), 24);
}

/** Moves the differences on to the new point `y`; the correction becomes number order + 1. */
export function accept(
  n: i32,
  order: i32,
  history: usize,
  stride: usize,
  coefficients: usize,
  correction: usize,
  y: usize,
): void {
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    let difference = v128.load(correction + at);
    let to = history + at + stride * <usize>order;
    v128.store(to + stride, difference);
    for (let table = coefficients + bytes(order); table > coefficients; table -= 8, to -= stride) {
      difference = Sum.plusProduct(difference, v128.load64_splat(table), v128.load(to));
      v128.store(to, difference);
    }
    v128.store(to, v128.load(y + at));
  }
}

/** out = Σ factors[j]·vectors[j] */
export function combine(n: i32, count: i32, vectors: usize, stride: usize, factors: usize, out: usize): void {
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    let sum = f64x2.splat(0);
    for (let j = count - 1; j >= 0; j--) {
      const entry = v128.load(vectors + at + stride * <usize>j);
      sum = Sum.plusProduct(sum, v128.load64_splat(factors + bytes(j)), entry);
    }
    v128.store(out + at, sum);
  }
}
