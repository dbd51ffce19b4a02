// The backward pass of a gradient. A `layout` here is always one of compressed columns.
import { columnStart, integerAt, rowIndicesOf, sizeOf } from "./layout";
import { paddedBytes, Sum } from "./padded";
import { bytes, Pair } from "./pair";

/** out = Aᵀ·x. The two vectors differ. */
export function multiplyTransposed(layout: usize, values: usize, x: usize, out: usize): void {
  const rowIndices = rowIndicesOf(layout);
  for (let column = 0, k = 0, n = sizeOf(layout); column < n; column++) {
    let sum: f64 = 0;
    for (const end = columnStart(layout, column + 1); k < end; k++)
      sum += load<f64>(values + bytes(k)) * load<f64>(x + bytes(integerAt(rowIndices, k)));
    store<f64>(out + bytes(column), sum);
  }
}

/** x += factor·moves in the listed columns. */
export function shiftColumns(count: i32, columns: usize, factor: f64, moves: usize, x: usize): void {
  for (let k = 0; k < count; k++) {
    const at = bytes(integerAt(columns, k));
    store<f64>(x + at, load<f64>(x + at) + factor * load<f64>(moves + at));
  }
}

/** peaks = max(peaks, |x|), where NaN in x changes nothing. Both are padded. */
export function raisePeaks(n: i32, x: usize, peaks: usize): void {
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16)
    v128.store(peaks + at, f64x2.pmax(v128.load(peaks + at), f64x2.abs(v128.load(x + at))));
}

/** Each node is two padded vectors in a row. out = the sum of all six, each times its entry of `factors`. */
export function combineNodes(
  n: i32,
  first: usize,
  second: usize,
  third: usize,
  factors: usize,
  out: usize,
): void {
  const end = paddedBytes(n);
  const firstValue = v128.load64_splat(factors);
  const firstSlope = v128.load64_splat(factors, 8);
  const secondValue = v128.load64_splat(factors, 16);
  const secondSlope = v128.load64_splat(factors, 24);
  const thirdValue = v128.load64_splat(factors, 32);
  const thirdSlope = v128.load64_splat(factors, 40);
  for (let at: usize = 0; at < end; at += 16) {
    let values = f64x2.mul(firstValue, v128.load(first + at));
    let slopes = f64x2.mul(firstSlope, v128.load(first + end + at));
    values = Sum.plusProduct(values, secondValue, v128.load(second + at));
    slopes = Sum.plusProduct(slopes, secondSlope, v128.load(second + end + at));
    values = Sum.plusProduct(values, thirdValue, v128.load(third + at));
    slopes = Sum.plusProduct(slopes, thirdSlope, v128.load(third + end + at));
    v128.store(out + at, f64x2.add(values, slopes));
  }
}

/** The largest (|y| + floors)·max(|x|, share·|source|), passing over NaN. All are padded. */
export function largestInfluence(n: i32, y: usize, floors: usize, x: usize, share: f64, source: usize): f64 {
  const shares = f64x2.splat(share);
  let most = f64x2.splat(0);
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    const size = f64x2.add(f64x2.abs(v128.load(y + at)), v128.load(floors + at));
    const slope = f64x2.pmax(
      f64x2.abs(v128.load(x + at)),
      f64x2.mul(shares, f64x2.abs(v128.load(source + at))),
    );
    most = f64x2.pmax(most, f64x2.mul(size, slope));
  }
  return max(Pair.low(most), Pair.high(most));
}

/** weights = 1/(rtol·(|x| + floor·units + share·|source|) + 1e-280), which is finite at zero. All are padded. */
export function adjointWeights(
  n: i32,
  rtol: f64,
  x: usize,
  floor: f64,
  units: usize,
  share: f64,
  source: usize,
  weights: usize,
): void {
  const relative = f64x2.splat(rtol);
  const floors = f64x2.splat(floor);
  const shares = f64x2.splat(share);
  const tiny = f64x2.splat(1e-280);
  const one = f64x2.splat(1);
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    let size = Sum.plusProduct(f64x2.abs(v128.load(x + at)), floors, v128.load(units + at));
    size = Sum.plusProduct(size, shares, f64x2.abs(v128.load(source + at)));
    v128.store(weights + at, f64x2.div(one, Sum.plusProduct(tiny, relative, size)));
  }
  if (n & 1) store<f64>(weights + bytes(n), 0);
}

/** out = (above − below)/2 − first − second. All are padded, and `out` may be any of them. */
export function centralDefect(
  n: i32,
  above: usize,
  below: usize,
  first: usize,
  second: usize,
  out: usize,
): void {
  const half = f64x2.splat(0.5);
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    const change = f64x2.mul(half, f64x2.sub(v128.load(above + at), v128.load(below + at)));
    v128.store(out + at, f64x2.sub(f64x2.sub(change, v128.load(first + at)), v128.load(second + at)));
  }
}
