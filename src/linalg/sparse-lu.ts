import { SparseLu } from "../linear/lu/sparse-lu.js";
import type { Entries } from "../derivatives/sparsity/pattern.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import { checkCondition, checkPivots, readMaxCondition } from "./condition.js";
import { LinalgError, publicError } from "./error.js";
import { Factors } from "./factors.js";
import { finiteList } from "./input.js";
import { GivenSparse, readSparse } from "./matrices.js";
import { owning } from "./memory.js";
import { SparseStorage } from "./sparse-storage.js";
import type { Factorization, FactorOptions, SparseMatrix } from "./types.js";

/** The LU factors of a sparse matrix. */
export interface SparseFactorization extends Factorization {
  /**
   * Factors the matrix with new `values` in the same places, reusing the ordering, and the pivots while they are
   * stable. If the new matrix is singular, `solve` is refused until a later `refactor` succeeds.
   */
  refactor(values: ArrayLike<number>): void;
}

const MEMORY_ADVICE = "Use solveGmres with a preconditioner.";

/**
 * LU of a sparse matrix, with a fill-reducing ordering, row scaling and threshold pivoting.
 *
 * @example
 * ```ts
 * import { sparseLu } from "analemma/linalg";
 *
 * const lu = sparseLu({ size: 2, rows: [0, 1, 1], columns: [1, 0, 1], values: [2, 4, 1] });
 * console.log(...lu.solve([4, 6])); // => 1.000 2.000
 * lu.refactor([1, 1, 1]);
 * console.log(...lu.solve([4, 6])); // => 2.000 4.000
 * lu.dispose();
 * ```
 */
export function sparseLu(matrix: SparseMatrix, options: FactorOptions = {}): SparseFactorization {
  const given = readSparse(matrix);
  const maxCondition = readMaxCondition(options);
  return owning((workspace) => {
    const factors = new SparseFactors(workspace, workspace.vector(given.rowCount), given, maxCondition);
    factors.refactor(given.values);
    return factors;
  }, MEMORY_ADVICE);
}

class SparseFactors extends Factors implements SparseFactorization {
  readonly #lu: SparseLu;
  readonly #storage: SparseStorage;
  readonly #entries: Entries;
  readonly #work: Vector;
  readonly #maxCondition: number;
  #usable = false;

  constructor(workspace: Workspace, work: Vector, given: GivenSparse, maxCondition: number) {
    // The factors have their own copy of the pattern in WASM memory.
    const temporary = workspace.child();
    const storage = new SparseStorage(temporary, given);
    temporary.release();
    const lu = new SparseLu(workspace, storage.layout.pattern, { scaleRows: true });
    super(workspace, work, (x) => lu.solve(x));
    this.#lu = lu;
    this.#storage = storage;
    this.#entries = given.entries;
    this.#work = work;
    this.#maxCondition = maxCondition;
  }

  override solve(b: ArrayLike<number>): Float64Array {
    this.live();
    if (this.#usable) return super.solve(b);
    throw new LinalgError(
      "invalid-use",
      "the last refactor failed, so there are no factors.\nRefactor with other values.",
    );
  }

  refactor(values: ArrayLike<number>): void {
    const checked = finiteList("values", values, this.#entries.rows.length);
    const { kernels, heap } = this.live();
    const lu = this.#lu;
    const work = this.#work;
    this.#usable = false;
    try {
      kernels.fill(this.#storage.layout.length, 0, lu.values);
      this.#storage.add(checked, heap.doubles, lu.values / 8);
      checkPivots(lu.factor());
      const matrix = new GivenSparse(work.view.length, this.#entries, checked);
      checkCondition(matrix, work, (x) => lu.solve(x), this.#maxCondition);
    } catch (error) {
      throw publicError(error, MEMORY_ADVICE);
    }
    this.#usable = true;
  }
}
