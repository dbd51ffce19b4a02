import { refuse } from "../core/input.js";
import { allKernels } from "../wasm/extra.js";
import { choleskyScratch, columnStride, wholeBlocks } from "../wasm/kernels/dense.js";
import type { Address } from "../wasm/kernels/index.js";
import type { Workspace } from "../wasm/workspace.js";
import { checkCondition, readMaxCondition } from "./condition.js";
import { LinalgError } from "./error.js";
import { Factors, tabulate } from "./factors.js";
import { GivenDense } from "./matrices.js";
import { DENSE_MEMORY_ADVICE, owning } from "./memory.js";
import type { DenseMatrix, Factorization, FactorOptions } from "./types.js";

/** A = L·Lᵀ. */
export interface CholeskyFactorization extends Factorization {
  /** The rows of L, which is lower triangular with a positive diagonal. */
  l(): Float64Array[];
}

/** Mirrored entries may differ by this fraction of the diagonal's size, as the rounding in a product Bᵀ·D·B makes them. */
const SYMMETRY_TOLERANCE = 1e-12;

/**
 * The Cholesky factorisation of a symmetric positive definite matrix. Both triangles must be given.
 *
 * @example
 * ```ts
 * import { cholesky } from "analemma/linalg";
 *
 * const factors = cholesky([[4, 2], [2, 10]]);
 * console.log(...factors.solve([8, 22])); // => 1 2
 * console.log(...factors.l()[1]); // => 1 3
 * factors.dispose();
 * ```
 */
export function cholesky(matrix: DenseMatrix, options: FactorOptions = {}): CholeskyFactorization {
  const given = new GivenDense(matrix);
  const size = given.squareSize();
  const maxCondition = readMaxCondition(options);
  return owning(
    (workspace) => new CholeskyFactors(workspace, size, given, maxCondition),
    DENSE_MEMORY_ADVICE,
  );
}

/** Compares each row with the column of the same number in `stored`. */
function checkSymmetry({ rows, rowCount }: GivenDense, stored: Float64Array, stride: number): void {
  const roots = new Float64Array(rowCount);
  for (let i = 0; i < rowCount; i++) {
    const row = rows[i];
    roots[i] = Math.sqrt(Math.abs(row[i]));
    for (let j = 0; j < i; j++) {
      const mirrored = stored[j + i * stride];
      if (Math.abs(row[j] - mirrored) <= SYMMETRY_TOLERANCE * roots[i] * roots[j]) continue;
      refuse(
        "matrix",
        `must be symmetric, but matrix[${i}][${j}] is ${row[j]} and matrix[${j}][${i}] is ${mirrored}. Use denseLu.`,
      );
    }
  }
}

class CholeskyFactors extends Factors implements CholeskyFactorization {
  readonly #size: number;
  readonly #values: Float64Array;

  constructor(workspace: Workspace, size: number, given: GivenDense, maxCondition: number) {
    const kernels = allKernels();
    const stride = columnStride(size);
    const { address, view } = workspace.vector(stride * wholeBlocks(size));
    const work = workspace.vector(size);
    const solve = (x: Address): void => kernels.choleskySolve(size, stride, address, x);
    given.checkEntries();
    given.store(view, 0, stride);
    checkSymmetry(given, view, stride);
    const scratch = workspace.child();
    const column = kernels.choleskyFactor(size, stride, address, scratch.doubles(choleskyScratch(size)));
    scratch.release();
    if (column >= 0) {
      const message = `the matrix is not positive definite: the pivot of column ${column} is not positive.\nUse denseLu.`;
      throw new LinalgError("not-positive-definite", message, { column });
    }
    checkCondition(given, work, solve, maxCondition);
    super(workspace, work, solve);
    this.#size = size;
    this.#values = view;
  }

  l(): Float64Array[] {
    this.live();
    const stride = columnStride(this.#size);
    return tabulate(this.#size, this.#size, (i, j) => (j <= i ? this.#values[i + j * stride] : 0));
  }
}
