import type { Address } from "./address.js";

/**
 * `rows` is the address of these three addresses, which hold a matrix by compressed rows: row i has entries
 * starts[i] up to starts[i + 1] of `columns` (32-bit integers) and `values`.
 */
export const ROWS_FIELDS = { starts: 0, columns: 1, values: 2 };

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
  /** xᵢ −= rowᵢ·x, for falling i. */
  sweepBackward(n: number, rows: Address, x: Address): void;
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
