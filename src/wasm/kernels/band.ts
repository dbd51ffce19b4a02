import type { Address } from "./address.js";

/**
 * LU with partial pivoting of an n × n matrix whose entries lie within −upper ≤ row − column ≤ lower.
 * Only those entries need be set. The form of the factors, and of the `records` of swaps and fill, is known only to
 * the matching solve, which replaces the n doubles at `x` with A⁻¹·x.
 * A factorisation returns −1, or the first column whose pivot has no finite, nonzero reciprocal.
 */
export interface BandKernels {
  /**
   * Works a column at a time. Entry (row, column) is double `lower + upper + row + column * stride`, with
   * `stride` ≥ 2·lower + upper. `matrix` holds `n * (stride + 1)` doubles and `records` n.
   */
  narrowBandFactor(
    n: number,
    lower: number,
    upper: number,
    stride: number,
    matrix: Address,
    records: Address,
  ): number;
  narrowBandSolve(
    n: number,
    lower: number,
    upper: number,
    stride: number,
    matrix: Address,
    records: Address,
    x: Address,
  ): void;
  /**
   * Works four columns at a time. Entry (row, column) is double `upper + row + column * stride`, with
   * `stride` = `wholeBlocks(lower + upper)` + 3. With size = `wholeBlocks(n)` and height = `stride + padded(lower) + 5`,
   * `matrix` holds size·height doubles, `records` size, and `scratch`, aligned to 16 bytes, max(size, 4·height).
   */
  wideBandFactor(
    n: number,
    lower: number,
    upper: number,
    stride: number,
    matrix: Address,
    records: Address,
    scratch: Address,
  ): number;
  wideBandSolve(
    n: number,
    lower: number,
    upper: number,
    stride: number,
    matrix: Address,
    records: Address,
    scratch: Address,
    x: Address,
  ): void;
}
