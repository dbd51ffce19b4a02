import type { Address } from "./address.js";

/** LU with partial pivoting of an n × n matrix whose entry (row, column) is double `row + column * stride`. */
export interface DenseKernels {
  /**
   * Overwrites the matrix with P·A = L·U: L below the diagonal, U above it and the reciprocals of the pivots on it.
   * Step k swaps rows k and `pivots[k]`, of n 32-bit integers.
   * Returns −1, or the first column whose pivot has no finite, nonzero reciprocal.
   */
  denseFactor(n: number, stride: number, matrix: Address, pivots: Address): number;
  /** Replaces the n doubles at `x` with A⁻¹·x, from what `denseFactor` left. */
  denseSolve(n: number, stride: number, matrix: Address, pivots: Address, x: Address): void;
}
