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
  return owning((workspace) => {
    const reflections = new Reflections(workspace, rowCount, columnCount);
    given.checkEntries();
    given.store(reflections.values.view, 0, reflections.stride);
    reflections.factor(workspace.child(), maxCondition);
    return new QrFactors(workspace, reflections);
  });
}

/** The storage that the kernels share. */
class Reflections {
  readonly stride: number;
  readonly values: Vector;
  readonly work: Vector;
  private readonly factors: Address;
  private readonly kernels = allKernels();

  constructor(
    workspace: Workspace,
    readonly m: number,
    readonly n: number,
  ) {
    this.stride = columnStride(m);
    this.values = workspace.vector(this.stride * wholeBlocks(n));
    this.work = workspace.vector(m);
    this.factors = workspace.doubles(n);
  }

  factor(scratch: Workspace, maxCondition: number): void {
    const { kernels, m, n, stride, values } = this;
    kernels.qrFactor(m, n, stride, values.address, this.factors, scratch.doubles(qrScratch(m, n)));
    const sizes = new Float64Array(n).map((_, j) =>
      kernels.maxAbsolute(j + 1, values.address + 8 * j * stride),
    );
    checkPivots(
      sizes.findIndex((size, j) => !(size < Infinity && Number.isFinite(1 / values.view[j + j * stride]))),
    );
    const addProduct = (x: ArrayLike<number>, out: Float64Array, absolute: boolean): void => {
      // Rounding changes each entry of R in proportion to its whole column, however small the entry itself is.
      if (absolute) out.fill(sizes.reduce((sum, size, j) => sum + size * x[j], 0));
      else
        for (let j = 0; j < n; j++) for (let i = 0; i <= j; i++) out[i] += values.view[i + j * stride] * x[j];
    };
    const probe = scratch.vector(n);
    checkCondition({ addProduct }, probe, () => this.solveUpper(probe.address), maxCondition);
    scratch.release();
  }

  reflect(x: Address, transposed: boolean): void {
    this.kernels.qrReflect(
      this.m,
      this.n,
      this.stride,
      this.values.address,
      this.factors,
      transposed ? 1 : 0,
      x,
    );
  }

  solveUpper(x: Address): void {
    this.kernels.upperSolve(this.n, this.stride, this.values.address, x);
  }
}

class QrFactors extends Factors implements QrFactorization {
  readonly #reflections: Reflections;

  constructor(workspace: Workspace, reflections: Reflections) {
    const solve = (x: Address): void => {
      reflections.reflect(x, true);
      reflections.solveUpper(x);
    };
    super(workspace, reflections.work, solve, reflections.n);
    this.#reflections = reflections;
  }

  q(): Float64Array[] {
    const { m, n } = this.#reflections;
    const columns = tabulate(n, n, (i, j) => (i === j ? 1 : 0)).map((unit) => this.qTimes(unit));
    return tabulate(m, n, (i, j) => columns[j][i]);
  }

  r(): Float64Array[] {
    this.live();
    const { n, stride, values } = this.#reflections;
    return tabulate(n, n, (i, j) => (i <= j ? values.view[i + j * stride] : 0));
  }

  qTimes(x: ArrayLike<number>): Float64Array {
    return this.#reflect(x, false);
  }

  qTransposeTimes(x: ArrayLike<number>): Float64Array {
    return this.#reflect(x, true);
  }

  #reflect(x: ArrayLike<number>, transposed: boolean): Float64Array {
    const { m, n, work } = this.#reflections;
    const checked = finiteList("x", x, transposed ? m : n);
    this.live();
    work.view.fill(0, checked.length).set(checked);
    this.#reflections.reflect(work.address, transposed);
    return copyOut(work.view.subarray(0, transposed ? n : m));
  }
}
