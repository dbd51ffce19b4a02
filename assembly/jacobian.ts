// Difference quotients and the assembly of ∂F/∂y + α·∂F/∂y′, for dense, band and sparse storage alike.
import {
  columnBytes,
  columnIndicesOf,
  columnStart,
  firstRow,
  integerAt,
  rowIndicesOf,
  sizeOf,
} from "./layout";
import { paddedBytes, Sum } from "./padded";
import { bytes } from "./pair";

const ROOT_EPSILON: f64 = 1.4901161193847656e-8;

/**
 * |increments| = max(√ε·|y|, √ε·|stepSize·y′|, floor, min(1/weights, ceiling)).
 * They point away from zero, where domains such as that of √y end.
 */
export function chooseIncrements(
  n: i32,
  stepSize: f64,
  ceiling: f64,
  floor: f64,
  y: usize,
  yp: usize,
  weights: usize,
  increments: usize,
): void {
  for (let at: usize = 0, end = bytes(n); at < end; at += 8) {
    const value = load<f64>(y + at);
    const relative = ROOT_EPSILON * max(abs(value), abs(stepSize * load<f64>(yp + at)));
    const size = max(max(relative, floor), min(1 / load<f64>(weights + at), ceiling));
    store<f64>(increments + at, value < 0 ? -size : size);
  }
}

/**
 * x += factor·increments in the listed columns; `taken` gets the changes as rounding left them.
 * Returns the largest change relative to |x| + |reach·slopes|, where x is not zero.
 */
export function perturbColumns(
  count: i32,
  columns: usize,
  factor: f64,
  increments: usize,
  x: usize,
  taken: usize,
  reach: f64,
  slopes: usize,
): f64 {
  let coarsest: f64 = 0;
  for (let k = 0; k < count; k++) {
    const at = bytes(integerAt(columns, k));
    const value = load<f64>(x + at);
    const moved = value + factor * load<f64>(increments + at);
    store<f64>(x + at, moved);
    store<f64>(taken + at, moved - value);
    const size = abs(value) + abs(reach * load<f64>(slopes + at));
    if (value != 0) coarsest = max(coarsest, abs(moved - value) / size);
  }
  return coarsest;
}

/**
 * Stores q = (perturbed − base)/taken in the listed columns, or if `extrapolate` is 1, twice their present
 * entries less q. Returns the sum of what it stored, which shows whether all is finite.
 */
export function storeDifferences(
  layout: usize,
  count: i32,
  columns: usize,
  taken: usize,
  perturbed: usize,
  base: usize,
  extrapolate: i32,
  values: usize,
): f64 {
  const rowIndices = rowIndicesOf(layout);
  let sum = f64x2.splat(0);
  let rest: f64 = 0;
  for (let k = 0; k < count; k++) {
    const column = integerAt(columns, k);
    const reciprocal = 1 / load<f64>(taken + bytes(column));
    let entry = columnStart(layout, column);
    let to = values + bytes(entry);
    let row = bytes(firstRow(layout, column));
    const end = to + columnBytes(layout, column);
    if (!rowIndices && !extrapolate) {
      for (const reciprocals = f64x2.splat(reciprocal); to + 8 < end; to += 16, row += 16) {
        const quotient = f64x2.mul(reciprocals, f64x2.sub(v128.load(perturbed + row), v128.load(base + row)));
        v128.store(to, quotient);
        sum = f64x2.add(sum, quotient);
      }
    }
    for (; to < end; to += 8, row += 8) {
      if (rowIndices) row = bytes(integerAt(rowIndices, entry++));
      let quotient = reciprocal * (load<f64>(perturbed + row) - load<f64>(base + row));
      if (extrapolate) quotient = 2 * load<f64>(to) - quotient;
      store<f64>(to, quotient);
      rest += quotient;
    }
  }
  return Sum.total(sum) + rest;
}

/** out = A·x, or |A|·|x| if `absolute` is 1. */
export function multiplyMatrix(layout: usize, values: usize, absolute: i32, x: usize, out: usize): void {
  const n = sizeOf(layout);
  const rowIndices = rowIndicesOf(layout);
  const kept = i64x2.splat(absolute ? i64.MAX_VALUE : -1);
  memory.fill(out, 0, bytes(n));
  if (rowIndices) {
    const columnIndices = columnIndicesOf(layout);
    for (let k = 0, count = columnStart(layout, n); k < count; k++) {
      const factor = v128.load64_zero(x + bytes(integerAt(columnIndices, k)));
      const term = v128.and(kept, f64x2.mul(factor, v128.load64_zero(values + bytes(k))));
      const to = out + bytes(integerAt(rowIndices, k));
      store<f64>(to, load<f64>(to) + f64x2.extract_lane(term, 0));
    }
    return;
  }
  for (let column = 0; column < n; column++) {
    const factor = v128.load64_splat(x + bytes(column));
    let from = values + bytes(columnStart(layout, column));
    let to = out + bytes(firstRow(layout, column));
    const end = from + columnBytes(layout, column);
    for (; from + 8 < end; from += 16, to += 16) {
      v128.store(to, f64x2.add(v128.load(to), v128.and(kept, f64x2.mul(factor, v128.load(from)))));
    }
    if (from < end) {
      const term = v128.and(kept, f64x2.mul(factor, v128.load64_zero(from)));
      store<f64>(to, load<f64>(to) + f64x2.extract_lane(term, 0));
    }
  }
}

/** scales ≈ 1/(stateSums + |alpha|·massSums), as powers of two so that they add no rounding. All are padded. */
export function chooseRowScales(n: i32, stateSums: usize, alpha: f64, massSums: usize, scales: usize): void {
  const alphas = f64x2.splat(abs(alpha));
  const exponent = i64x2.splat(0x7ff0000000000000);
  const reflection = i64x2.splat(0x7fe0000000000000);
  const smallest = f64x2.splat(1e-280);
  const largest = f64x2.splat(1e280);
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    const sum = Sum.plusProduct(
      f64x2.add(smallest, v128.load(stateSums + at)),
      alphas,
      v128.load(massSums + at),
    );
    // A sum that overflowed, or is NaN, must not wipe out a row whose entries are finite.
    const bounded = f64x2.pmin(largest, sum);
    // Reflecting the exponent about that of 1 gives the reciprocal of the power of two below.
    v128.store(scales + at, i64x2.sub(reflection, v128.and(exponent, bounded)));
  }
  if (n & 1) store<f64>(scales + bytes(n), 0);
}

/**
 * target = diag(scales)·(state + alpha·mass + alpha·diag(massDiagonal)); either mass may be 0 for none.
 * The two layouts hold the same entries, or a dense or band target has room for those of a sparse source.
 */
export function assemble(
  layout: usize,
  state: usize,
  alpha: f64,
  mass: usize,
  massDiagonal: usize,
  scales: usize,
  targetLayout: usize,
  target: usize,
): void {
  const n = sizeOf(layout);
  const rowIndices = rowIndicesOf(layout);
  const alphas = f64x2.splat(alpha);
  const toMass = mass - state;
  const scatters = rowIndices != 0 && !rowIndicesOf(targetLayout);
  if (rowIndices && !scatters && !massDiagonal) {
    for (let k = 0, count = columnStart(layout, n); k < count; k++) {
      let value = load<f64>(state + bytes(k));
      if (mass) value += alpha * load<f64>(mass + bytes(k));
      store<f64>(target + bytes(k), value * load<f64>(scales + bytes(integerAt(rowIndices, k))));
    }
    return;
  }
  for (let column = 0; column < n; column++) {
    let entry = columnStart(layout, column);
    let from = state + bytes(entry);
    let to = target + bytes(columnStart(targetLayout, column));
    let row = bytes(firstRow(layout, column));
    const end = from + columnBytes(layout, column);
    const diagonalRow = bytes(column);
    let diagonal = to + diagonalRow - row;
    // Compressed columns into dense or band storage: each entry goes to its row, among zeros.
    const rowZero = to - bytes(firstRow(targetLayout, column));
    if (scatters) memory.fill(to, 0, columnBytes(targetLayout, column));
    for (; !rowIndices && from + 8 < end; from += 16, to += 16, row += 16) {
      let values = v128.load(from);
      if (mass) values = Sum.plusProduct(values, alphas, v128.load(from + toMass));
      v128.store(to, f64x2.mul(values, v128.load(scales + row)));
    }
    for (; from < end; from += 8, to += 8, row += 8) {
      if (rowIndices) row = bytes(integerAt(rowIndices, entry++));
      if (scatters) to = rowZero + row;
      if (row == diagonalRow) diagonal = to;
      let value = load<f64>(from);
      if (mass) value += alpha * load<f64>(from + toMass);
      store<f64>(to, value * load<f64>(scales + row));
    }
    if (massDiagonal) {
      const share = alpha * load<f64>(massDiagonal + diagonalRow) * load<f64>(scales + diagonalRow);
      store<f64>(diagonal, load<f64>(diagonal) + share);
    }
  }
}
