import { refuse } from "../core/input.js";
import { allKernels } from "../wasm/extra.js";
import { columnStride, qrScratch, wholeBlocks } from "../wasm/kernels/dense.js";
import type { Address } from "../wasm/kernels/index.js";
import { copyOut } from "../wasm/transfer.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import { checkCondition, checkPivots, readMaxCondition } from "./condition.js";
import { Factors, tabulate } from "./factors.js";
import { finiteList } from "./input.js";
import { GivenDense } from "./matrices.js";
import { owning } from "./memory.js";
import type { DenseMatrix, Factorization, FactorOptions } from "./types.js";

/** A = Q·R for an m by n matrix. Q is m by n with orthonormal columns, and R is n by n and upper triangular. */
export interface QrFactorization extends Factorization {
  /** The x that makes ‖A·x − b‖₂ least. */
  solve(b: ArrayLike<number>): Float64Array;
  /** The rows of Q. */
  q(): Float64Array[];
  /** The rows of R. Its diagonal may have either sign. */
  r(): Float64Array[];
  /** Q·x, without forming Q. */
  qTimes(x: ArrayLike<number>): Float64Array;
  /** Qᵀ·x, without forming Q. */
  qTransposeTimes(x: ArrayLike<number>): Float64Array;
}

/**
 * Householder QR of a matrix with independent columns, for least squares.
 *
 * @example
 * ```ts
 * import { qr } from "analemma/linalg";
 *
 * // The line nearest to (0, 1), (1, 2) and (2, 4).
 * const factors = qr([[1, 0], [1, 1], [1, 2]]);
 * console.log(...factors.solve([1, 2, 4])); // => 0.8333 1.5000
 * factors.dispose();
 * ```
 */
export function qr(matrix: DenseMatrix, options: FactorOptions = {}): QrFactorization {
  const given = new GivenDense(matrix);
  const { rowCount, columnCount } = given;
  if (rowCount < columnCount)
    refuse("matrix", `must have at least as many rows as columns, not ${rowCount} by ${columnCount}.`);
  const maxCondition = readMaxCondition(options);
  return owning((workspace) => new QrFactors(workspace, given, maxCondition));
}

class QrFactors extends Factors implements QrFactorization {
  readonly #m: number;
  readonly #n: number;
  readonly #stride: number;
  /** R, with the Householder vectors below it. */
  readonly #values: Vector;
  /** The factor τ of each reflection I − τ·v·vᵀ. */
  readonly #taus: Address;
  readonly #work: Vector;

  constructor(workspace: Workspace, given: GivenDense, maxCondition: number) {
    const work = workspace.vector(given.rowCount);
    super(workspace, work, (x) => this.#solveLeastSquares(x), given.columnCount);
    this.#m = given.rowCount;
    this.#n = given.columnCount;
    this.#stride = columnStride(this.#m);
    this.#values = workspace.vector(this.#stride * wholeBlocks(this.#n));
    this.#taus = workspace.doubles(this.#n);
    this.#work = work;
    given.checkEntries();
    given.store(this.#values.view, 0, this.#stride);
    this.#factor(workspace.child(), maxCondition);
  }

  q(): Float64Array[] {
    const columns = tabulate(this.#n, this.#n, (i, j) => (i === j ? 1 : 0)).map((unit) => this.qTimes(unit));
    return tabulate(this.#m, this.#n, (i, j) => columns[j][i]);
  }

  r(): Float64Array[] {
    this.live();
    return tabulate(this.#n, this.#n, (i, j) => (i <= j ? this.#values.view[i + j * this.#stride] : 0));
  }

  qTimes(x: ArrayLike<number>): Float64Array {
    return this.#timesQ(finiteList("x", x, this.#n), false, this.#m);
  }

  qTransposeTimes(x: ArrayLike<number>): Float64Array {
    return this.#timesQ(finiteList("x", x, this.#m), true, this.#n);
  }

  #factor(scratch: Workspace, maxCondition: number): void {
    const kernels = allKernels();
    const [m, n, stride] = [this.#m, this.#n, this.#stride];
    const { address, view } = this.#values;
    kernels.qrFactor(m, n, stride, address, this.#taus, scratch.doubles(qrScratch(m, n)));
    const sizes = new Float64Array(n).map((_, j) => kernels.maxAbsolute(j + 1, address + 8 * j * stride));
    checkPivots(
      sizes.findIndex((size, j) => !(size < Infinity && Number.isFinite(1 / view[j + j * stride]))),
    );
    const addProduct = (x: ArrayLike<number>, out: Float64Array, absolute: boolean): void => {
      // Rounding changes each entry of R in proportion to its whole column, however small the entry itself is.
      if (absolute) out.fill(sizes.reduce((sum, size, j) => sum + size * x[j], 0));
      else for (let j = 0; j < n; j++) for (let i = 0; i <= j; i++) out[i] += view[i + j * stride] * x[j];
    };
    checkCondition({ addProduct }, scratch.vector(n), (x) => this.#solveUpper(x), maxCondition);
    scratch.release();
  }

  #timesQ(x: ArrayLike<number>, transposed: boolean, resultLength: number): Float64Array {
    this.live();
    this.#work.view.fill(0, x.length).set(x);
    this.#reflect(this.#work.address, transposed);
    return copyOut(this.#work.view.subarray(0, resultLength));
  }

  /** x = R⁻¹·Qᵀ·x */
  #solveLeastSquares(x: Address): void {
    this.#reflect(x, true);
    this.#solveUpper(x);
  }

  #reflect(x: Address, transposed: boolean): void {
    const { address } = this.#values;
    allKernels().qrReflect(this.#m, this.#n, this.#stride, address, this.#taus, transposed ? 1 : 0, x);
  }

  #solveUpper(x: Address): void {
    allKernels().upperSolve(this.#n, this.#stride, this.#values.address, x);
  }
}
