import type { Address } from "./address.js";

/** Blocked kernels work on whole blocks of four rows and columns. */
export function wholeBlocks(count: number): number {
  return 4 * Math.ceil(count / 4);
}

/** The doubles from one column of a full matrix to the next. */
export function columnStride(rows: number): number {
  const height = wholeBlocks(rows);
  // Columns a large power of two apart would compete for the same few cache sets.
  return height % 64 === 0 ? height + 8 : height;
}

/**
 * LU with partial pivoting of an n × n matrix whose entry (row, column) is double `row + column * stride`.
 * The matrix is aligned to 16 bytes, has an even stride, and is padded to `wholeBlocks(n)` rows and columns
 * of any content. `scratch` holds `max(4 * min(n, 128), wholeBlocks(n))` doubles.
 */
export interface DenseKernels {
  /**
   * Overwrites the matrix with P·A = L·U: L below the diagonal, U above it and the reciprocals of the pivots on it.
   * Step k swaps rows k and `pivots[k]`, of n 32-bit integers.
   * Returns −1, or the first column whose pivot has no finite, nonzero reciprocal.
   */
  denseFactor(n: number, stride: number, matrix: Address, pivots: Address, scratch: Address): number;
  /** Replaces the n doubles at `x` with A⁻¹·x, from what `denseFactor` left. */
  denseSolve(n: number, stride: number, matrix: Address, pivots: Address, scratch: Address, x: Address): void;
}
