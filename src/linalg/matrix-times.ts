import { finiteList } from "./input.js";
import { readMatrix } from "./matrices.js";
import type { BandMatrix, DenseMatrix, SparseMatrix } from "./types.js";

/**
 * The product A·x, for a matrix of any form.
 *
 * @example
 * ```ts
 * import { matrixTimes } from "analemma/linalg";
 *
 * console.log(...matrixTimes([[1, 2], [3, 4]], [1, -1])); // => -1 -1
 * ```
 */
export function matrixTimes(
  matrix: DenseMatrix | BandMatrix | SparseMatrix,
  x: ArrayLike<number>,
): Float64Array {
  // Each entry is used once, so a copy to WASM memory would cost more than the product.
  const given = readMatrix(matrix);
  const out = new Float64Array(given.rowCount);
  given.addProduct(finiteList("x", x, given.columnCount), out, false);
  return out;
}
