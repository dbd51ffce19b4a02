import type { Address } from "./address.js";

/** LU with partial pivoting of a band matrix with entry (row, column) at double `lower + upper + row + column * stride`. */
export interface BandKernels {
  /** Returns −1, or the first column whose pivot has no finite, nonzero reciprocal. */
  bandFactor(
    n: number,
    lower: number,
    upper: number,
    stride: number,
    matrix: Address,
    pivots: Address,
  ): number;
  /** Replaces the n doubles at `x` with A⁻¹·x, from what `bandFactor` left. */
  bandSolve(
    n: number,
    lower: number,
    upper: number,
    stride: number,
    matrix: Address,
    pivots: Address,
    x: Address,
  ): void;
}
