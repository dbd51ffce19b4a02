import type { Address } from "./address.js";

/**
 * `rows` is the address of these three addresses, which hold a matrix by compressed rows: row i has entries
 * starts[i] up to starts[i + 1] of `columns` (32-bit integers) and `values`.
 */
export const ROWS_FIELDS = { starts: 0, columns: 1, values: 2 };

/**
 * A packed triangle has a record for rows 2k and 2k + 1, in the order of solving; an odd last row has one only in
 * the lower triangle. At these byte offsets, its head holds:
 * - `straight` and `crossed`: two doubles each, the factors of the pair solved just before, as it is and swapped.
 *   `inner` has been eliminated from them.
 * - `inner`: the entry by which one of the two rows depends on the other.
 * - `length`: the bytes in the record, a 32-bit integer.
 *
 * Each `term` after the `head` holds one more entry of each row: two doubles, then their columns as 32-bit byte
 * `offsets`.
 */
export const PAIR_BYTES = {
  straight: 0,
  crossed: 16,
  inner: 32,
  length: 40,
  head: 48,
  offsets: 16,
  term: 24,
};

/** Block inverses, Gauss-Seidel and incomplete LU. Those that return a number give −1, or where a pivot failed. */
export interface PreconditionerKernels {
  /**
   * Replaces each of the n/size blocks, stored in turn by columns, with its inverse times diag(scales).
   * `pivots` is scratch for `size` integers.
   */
  invertBlocks(n: number, size: number, blocks: Address, pivots: Address, scales: Address): number;
  /** out = blocks·x, for a `size` of 2 or more. `out` must not be `x`. */
  multiplyBlocks(n: number, size: number, blocks: Address, x: Address, out: Address): void;
  /** xᵢ = scalesᵢ·rightSideᵢ − rowᵢ·x, for rising i. Fastest when a row ends with the newest unknown. */
  sweepForward(n: number, rows: Address, scales: Address, rightSide: Address, x: Address): void;
  /** Writes a strictly lower or `upper` triangle as the records of `PAIR_BYTES`. */
  packPairs(n: number, rows: Address, upper: boolean, packed: Address): void;
  /** Solves (I + lower)·(I + upper)·x = scales·rightSide, for packed triangles. */
  solvePairs(
    n: number,
    lower: Address,
    upper: Address,
    scales: Address,
    rightSide: Address,
    x: Address,
  ): void;
  /**
   * Fills `rows` with the entries off the diagonal over that on it, and sets scales = rowScales/diagonal.
   * `positions` lists, row by row, where `matrix` holds the diagonal and then each entry of `rows`.
   */
  divideRows(
    n: number,
    rows: Address,
    positions: Address,
    matrix: Address,
    rowScales: Address,
    scales: Address,
  ): number;
  /**
   * matrix ≈ D·(I + lower)·(I + upper), and scales = rowScales/D. `rows` is the pattern, in rising order and with
   * the diagonal; `positions` says where `matrix` holds each of its entries. The size of an entry is its
   * magnitude over its column's weight, and the sizes in a row should sum to about 1. Each row of each factor
   * keeps the pattern, and the `maxFill` largest other entries above `dropTolerance`. A pivot that vanishes is
   * replaced by one of size 1. `cells` is scratch for 2n + 2 doubles.
   */
  incompleteFactor(
    n: number,
    rows: Address,
    positions: Address,
    matrix: Address,
    dropTolerance: number,
    maxFill: number,
    weights: Address,
    cells: Address,
    lower: Address,
    upper: Address,
    rowScales: Address,
    scales: Address,
  ): number;
}
