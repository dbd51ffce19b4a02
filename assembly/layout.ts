// Finds a column in any matrix storage. The header's fields are listed in src/wasm/kernels/jacobian.ts.
import { bytes } from "./pair";

export function integerAt(list: usize, index: i32): i32 {
  return load<i32>(list + ((<usize>index) << 2));
}

export function sizeOf(layout: usize): i32 {
  return load<i32>(layout);
}

/** The row of each stored entry, or 0 where each column holds a run of consecutive rows. */
export function rowIndicesOf(layout: usize): usize {
  return load<usize>(layout, 24);
}

/** The column of each stored entry, where there are row indices. */
export function columnIndicesOf(layout: usize): usize {
  return load<usize>(layout, 28);
}

/** The first row of a column that is a run. */
export function firstRow(layout: usize, column: i32): i32 {
  return max(0, column - load<i32>(layout, 8));
}

/** The number of the column's first stored entry. */
export function columnStart(layout: usize, column: i32): i32 {
  const starts = load<usize>(layout, 20);
  if (starts) return integerAt(starts, column);
  return load<i32>(layout, 12) + firstRow(layout, column) + column * load<i32>(layout, 16);
}

/** The bytes that the column's stored entries take. */
export function columnBytes(layout: usize, column: i32): usize {
  const starts = load<usize>(layout, 20);
  if (starts) return bytes(integerAt(starts, column + 1) - integerAt(starts, column));
  return bytes(min(sizeOf(layout), column + load<i32>(layout, 4) + 1) - firstRow(layout, column));
}
