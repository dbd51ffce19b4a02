import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import { PAIR_BYTES } from "../../wasm/kernels/preconditioner.js";
import type { Workspace } from "../../wasm/workspace.js";
import type { AbsorbingFactorization } from "../lu/factorization.js";
import type { Pattern } from "../../derivatives/sparsity/pattern.js";
import { byRows, type RowOrder, storeIndices, writeRows } from "./rows.js";

/** Which entries outside the pattern the factors keep. */
export interface FillRule {
  readonly dropTolerance: number;
  readonly maxFill: number;
}

/** Elimination follows linked lists, so each of its operations costs about this many of a dense kernel's. */
const INDIRECTION_COST = 10;

/** The most entries that the lower and the upper factor can come to have. */
function capacities({ size, columnStarts, rowIndices }: Pattern, maxFill: number): number[] {
  let above = 0;
  for (let j = 0; j < size; j++) for (let k = columnStarts[j]; rowIndices[k] < j; k++) above++;
  return [rowIndices.length - size - above, above].map((entries) =>
    Math.min(entries + size * maxFill, (size * (size - 1)) / 2),
  );
}

/** The most bytes that the lower or the `upper` factor can take when packed. */
function packedBytes({ starts, columns }: RowOrder, upper: boolean, maxFill: number): number {
  const size = starts.length - 1;
  let bytes = 0;
  for (let first = 0; first < size; first += 2) {
    const from = upper ? first + 4 : 0;
    const to = upper ? size : first - 2;
    let terms = 0;
    for (let row = first; row < first + 2 && row < size; row++) {
      let count = maxFill;
      for (let k = starts[row]; k < starts[row + 1]; k++) if (columns[k] >= from && columns[k] < to) count++;
      terms = Math.max(terms, Math.min(count, to - from));
    }
    bytes += PAIR_BYTES.head + PAIR_BYTES.term * terms;
  }
  return bytes;
}

/** A sparse matrix, stored by columns, and its incomplete LU factors, without pivoting. */
export class IncompleteLu implements AbsorbingFactorization {
  readonly values: Address;
  readonly factorCost: number;
  readonly solveCost: number;
  private readonly kernels: AllKernels;
  private readonly size: number;
  private readonly maxFill: number;
  private readonly rows: Address;
  private readonly positions: Address;
  private readonly cells: Address;
  private readonly lower: Address;
  private readonly upper: Address;
  private readonly packedLower: Address;
  private readonly packedUpper: Address;
  private readonly scales: Address;

  /** The memory that the constructor takes, if neighbouring rows are about as long as each other. */
  static bytes(pattern: Pattern, { maxFill }: FillRule): number {
    const [lower, upper] = capacities(pattern, maxFill);
    return 16 * pattern.rowIndices.length + 24 * (lower + upper) + 60 * pattern.size;
  }

  /** An entry's size is judged in units of its variable's tolerance, which `weights` holds the inverse of. */
  constructor(
    workspace: Workspace,
    pattern: Pattern,
    private readonly rule: FillRule,
    private readonly weights: Address,
  ) {
    const { size } = pattern;
    const order = byRows(pattern);
    const { starts, columns, positions } = order;
    this.kernels = allKernels(workspace.kernels);
    this.size = size;
    this.maxFill = Math.min(rule.maxFill, size);
    this.values = workspace.doubles(columns.length);
    this.rows = writeRows(workspace, storeIndices(workspace, starts), storeIndices(workspace, columns), 0);
    this.positions = storeIndices(workspace, positions);
    this.cells = workspace.doubles(2 * size + 2);
    this.scales = workspace.doubles(size);
    const room = capacities(pattern, this.maxFill);
    [this.lower, this.upper] = room.map((entries) =>
      writeRows(
        workspace,
        workspace.indices(size + 1).address,
        workspace.indices(entries).address,
        workspace.doubles(entries),
      ),
    );
    [this.packedLower, this.packedUpper] = [false, true].map((upper) =>
      workspace.doubles(packedBytes(order, upper, this.maxFill) / 8),
    );
    const entries = size + room[0] + room[1];
    this.factorCost = 2 * INDIRECTION_COST * (entries + (room[0] * room[1]) / size);
    this.solveCost = 4 * entries;
  }

  factor(rowScales: Address): number {
    const failed = this.kernels.incompleteFactor(
      this.size,
      this.rows,
      this.positions,
      this.values,
      this.rule.dropTolerance,
      this.maxFill,
      this.weights,
      this.cells,
      this.lower,
      this.upper,
      rowScales,
      this.scales,
    );
    if (failed >= 0) return failed;
    this.kernels.packPairs(this.size, this.lower, false, this.packedLower);
    this.kernels.packPairs(this.size, this.upper, true, this.packedUpper);
    return -1;
  }

  apply(rightSide: Address, x: Address): void {
    this.kernels.solvePairs(this.size, this.packedLower, this.packedUpper, this.scales, rightSide, x);
  }

  applyTransposed(rightSide: Address, x: Address): void {
    const { kernels, size, cells } = this;
    kernels.copy(size, rightSide, x);
    kernels.fill(size, 0, cells);
    kernels.sweepTransposed(size, this.upper, false, x, cells);
    kernels.sweepTransposed(size, this.lower, true, cells, x);
    kernels.multiply(size, x, this.scales, x);
  }
}
