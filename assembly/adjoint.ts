import { columnIndicesOf, columnStart, integerAt, rowIndicesOf, sizeOf } from "./layout";
import { paddedBytes, Sum } from "./padded";
import { bytes } from "./pair";

export function multiplyTransposed(layout: usize, values: usize, x: usize, out: usize): void {
  const rowIndices = rowIndicesOf(layout);
  for (let column = 0, k = 0, n = sizeOf(layout); column < n; column++) {
    let sum: f64 = 0;
    for (const end = columnStart(layout, column + 1); k < end; k++)
      sum += load<f64>(values + bytes(k)) * load<f64>(x + bytes(integerAt(rowIndices, k)));
    store<f64>(out + bytes(column), sum);
  }
}

export function scatterEntries(
  layout: usize,
  state: usize,
  rate: f64,
  mass: usize,
  scales: usize,
  places: usize,
  target: usize,
): void {
  for (let k = 0, count = columnStart(layout, sizeOf(layout)); k < count; k++) {
    const at = bytes(k);
    const value = (load<f64>(state + at) + rate * load<f64>(mass + at)) * load<f64>(scales + at);
    store<f64>(target + bytes(integerAt(places, k)), value);
  }
}

export function scaleEntries(layout: usize, rowScales: usize, columnScales: usize, scales: usize): void {
  const rowIndices = rowIndicesOf(layout);
  const columnIndices = columnIndicesOf(layout);
  for (let k = 0, count = columnStart(layout, sizeOf(layout)); k < count; k++) {
    const rowScale = load<f64>(rowScales + bytes(integerAt(rowIndices, k)));
    store<f64>(scales + bytes(k), rowScale * load<f64>(columnScales + bytes(integerAt(columnIndices, k))));
  }
}

export function shiftColumns(count: i32, columns: usize, factor: f64, moves: usize, x: usize): void {
  for (let k = 0; k < count; k++) {
    const at = bytes(integerAt(columns, k));
    store<f64>(x + at, load<f64>(x + at) + factor * load<f64>(moves + at));
  }
}

export function raisePeaks(n: i32, x: usize, peaks: usize): void {
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16)
    v128.store(peaks + at, f64x2.pmax(v128.load(peaks + at), f64x2.abs(v128.load(x + at))));
}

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
