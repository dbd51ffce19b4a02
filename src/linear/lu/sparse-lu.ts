import { Failure } from "../../core/failure.js";
import { formatBytes } from "../../core/format.js";
import type { Address } from "../../wasm/kernels/index.js";
import { LINE_PAIR_BYTES, PANEL_WIDTH } from "../../wasm/kernels/sparse.js";
import type { Workspace } from "../../wasm/workspace.js";
import type { Pattern } from "../../derivatives/sparsity/pattern.js";
import type { Factorization } from "./factorization.js";
import { Elimination } from "./sparse/elimination.js";
import { Factors } from "./sparse/factors.js";
import { matchRows } from "./sparse/matching.js";
import { orderColumns } from "./sparse/ordering.js";
import { Pivoting } from "./sparse/pivoting.js";

/** When pivots are chosen, the one that the ordering expects is kept down to this fraction of the largest. */
const PIVOT_THRESHOLD = 0.01;
/** Pivots serve until a multiplier, or the growth of a column, reaches this. The margin makes new ones last. */
const STABILITY_LIMIT = 1e4;
/** What an entry of L and its mirror in U take at the least: in full panels, and with their share of an update. */
const BYTES_PER_FILL = (LINE_PAIR_BYTES + 8) / PANEL_WIDTH;
/** Until the first factorisation, the factors are taken to have this many times the entries of the matrix. */
const ASSUMED_FILL = 4;
/** The short loops of a column take as long as this many operations (measured), which decides for thin factors. */
const COLUMN_COST = 120;

/**
 * A sparse matrix, with its values in the order of its pattern, and its LU factors. The first `factor` orders the
 * matrix, because only values show which diagonal entries are zero. Later ones keep the pivots while they are stable.
 */
export class SparseLu implements Factorization {
  readonly values: Address;
  /** How many times the factors have been laid out, for the first pivots or for fresh ones. */
  analyses = 0;
  private readonly view: Float64Array;
  private readonly rowIndices: Address = 0;
  private readonly scales: Address = 0;
  private storage: Workspace;
  private factors: Factors | undefined;
  /** The pattern, with row n in place of each diagonal entry that has always been zero and so causes no fill. */
  private readonly live: Pattern;
  /** The order of the columns, and the row that it expects as the pivot of each. */
  private order: { columns: Int32Array; rowOf: Int32Array } | undefined;

  /** With `scaleRows`, pivots are compared as if the magnitudes in each row added up to 1. */
  constructor(
    private readonly workspace: Workspace,
    private readonly pattern: Pattern,
    { scaleRows = false } = {},
  ) {
    const { size, columnStarts, rowIndices } = pattern;
    ({ address: this.values, view: this.view } = workspace.vector(rowIndices.length));
    this.storage = workspace.child();
    const live = rowIndices.slice();
    for (let j = 0, k = 0; j < size; j++)
      for (; k < columnStarts[j + 1]; k++) if (live[k] === j) live[k] = size;
    this.live = { size, columnStarts, rowIndices: live };
    if (!scaleRows) return;
    const copy = workspace.indices(rowIndices.length);
    copy.view.set(rowIndices);
    this.rowIndices = copy.address;
    this.scales = workspace.doubles(size);
  }

  get solveCost(): number {
    return 2 * (this.factors?.entries ?? ASSUMED_FILL * this.view.length);
  }

  get factorCost(): number {
    const { size } = this.pattern;
    return COLUMN_COST * size + (this.factors?.operations ?? this.solveCost ** 2 / (8 * size));
  }

  factor(): number {
    const { workspace, pattern, values, scales } = this;
    if (scales)
      workspace.kernels.sparseScaleRows(pattern.size, this.view.length, this.rowIndices, values, scales);
    return this.factors && this.factors.compute(values, STABILITY_LIMIT) < 0
      ? -1
      : this.factorWithNewPivots();
  }

  solve(x: Address): void {
    this.applyScales(x);
    this.factors?.solve(x, false);
  }

  solveTransposed(x: Address): void {
    this.factors?.solve(x, true);
    this.applyScales(x);
  }

  private applyScales(x: Address): void {
    if (this.scales) this.workspace.kernels.multiply(this.pattern.size, x, this.scales, x);
  }

  private factorWithNewPivots(): number {
    const { live, view } = this;
    const notFinite = this.scanValues();
    if (notFinite >= 0) return notFinite;
    if (!this.order) {
      const rowOf = matchRows(this.pattern, view, PIVOT_THRESHOLD);
      if (rowOf.includes(-1)) return rowOf.indexOf(-1);
      const { columns, fill } = orderColumns(live, rowOf);
      this.checkFits(BYTES_PER_FILL * fill);
      this.order = { columns, rowOf };
      if (this.factorWith(columns, rowOf, STABILITY_LIMIT) < 0) return -1;
    }
    const { columns, rowOf } = this.order;
    const pivot = (threshold: number, limit: number): number => {
      const rows = rowOf.slice();
      const failed = new Pivoting(live, columns).choose(view, rows, threshold, this.checkFits);
      return failed < 0 ? this.factorWith(columns, rows, limit) : failed;
    };
    // Should modest multipliers compound, plain partial pivoting is the last resort.
    return pivot(PIVOT_THRESHOLD, STABILITY_LIMIT) < 0 ? -1 : pivot(1, Infinity);
  }

  /** Admits the diagonal entries that are no longer zero. Returns −1, or a column that is not finite. */
  private scanValues(): number {
    const { view } = this;
    const { size, columnStarts, rowIndices } = this.live;
    for (let j = 0, k = 0; j < size; j++) {
      for (; k < columnStarts[j + 1]; k++) {
        if (!Number.isFinite(view[k])) return j;
        if (rowIndices[k] < size || view[k] === 0) continue;
        rowIndices[k] = j;
        this.order = undefined;
      }
    }
    return -1;
  }

  private factorWith(columns: Int32Array, rowOf: Int32Array, limit: number): number {
    this.factors = undefined;
    this.storage.release();
    this.analyses++;
    this.storage = this.workspace.child();
    this.factors = new Factors(
      this.storage,
      new Elimination(this.live, columns).follow(rowOf),
      this.checkFits,
    );
    const step = this.factors.compute(this.values, limit);
    return step < 0 ? step : columns[step];
  }

  private readonly checkFits = (bytes: number): void => {
    const { heap } = this.workspace;
    const left = heap.maximumBytes - heap.bytesInUse + this.storage.bytes;
    if (bytes <= left) return;
    throw new Failure(
      "out-of-memory",
      `sparse LU needs at least ${formatBytes(bytes)} for the factors of ${this.pattern.size} unknowns, and ` +
        `WebAssembly has ${formatBytes(left)} left.\nUse gmres() with a preconditioner.`,
    );
  };
}
