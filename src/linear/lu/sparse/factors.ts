import type { Address, Kernels } from "../../../wasm/kernels/index.js";
import { LINE_PAIR_BYTES, PANEL_WIDTH, SINGLE_BYTES, STEP_LENGTH } from "../../../wasm/kernels/sparse.js";
import type { Workspace } from "../../../wasm/workspace.js";
import { type Pattern, transpose } from "../../../derivatives/sparsity/pattern.js";
import type { Elimination } from "./elimination.js";
import { schedule } from "./schedule.js";

/** The bytes of a panel with `count` lines outside its own triangle. */
function panelBytes(width: number, count: number): number {
  return width > 1 ? ((PANEL_WIDTH + count + 1) >> 1) * LINE_PAIR_BYTES : count * SINGLE_BYTES;
}

/** The address of the values of a panel's line. */
function lineAddress(start: Address, line: number): Address {
  return start + (line >> 1) * LINE_PAIR_BYTES + (line & 1) * 8 * PANEL_WIDTH;
}

/** Replaces the first `count` rows of a list with their steps. */
function renumber(rows: Int32Array, count: number, stepOf: Int32Array): Int32Array {
  for (let k = 0; k < count; k++) rows[k] = stepOf[rows[k]];
  return rows;
}

/** The factors for one sequence of pivots, laid out as `SparseKernels` describes. It uses up the structure. */
export class Factors {
  /** Entries of L and U, and the operations that compute them. */
  entries = 0;
  operations = 0;
  private readonly kernels: Kernels;
  private readonly size: number;
  private readonly work: Address;
  private readonly reciprocals: Address;
  private readonly steps: Address;
  private readonly updates: Address;
  private readonly places: Address;
  private readonly rows: Address;
  private readonly columns: Address;
  private readonly segments: Address;
  private segmentCount = -1;
  private readonly words: Int32Array;
  /** Where the two streams have got to. */
  private lowerAt: Address;
  private upperAt: Address;

  constructor(workspace: Workspace, structure: Elimination, checkFits: (bytes: number) => void) {
    const { size, rowIndices } = structure.pattern;
    // The steps that each panel updates, which begin with its own.
    const users = transpose({ size, columnStarts: structure.upperStarts, rowIndices: structure.upper });
    const [lowerBytes, upperBytes] = this.measure(structure, users.columnStarts);
    const integers = (STEP_LENGTH + 5) * size + 2 * users.rowIndices.length + rowIndices.length + 3;
    checkFits(lowerBytes + upperBytes + 4 * integers + 16 * size);

    this.kernels = workspace.kernels;
    this.size = size;
    this.work = workspace.doubles(size + 2);
    this.reciprocals = workspace.doubles(size);
    this.lowerAt = workspace.doubles(lowerBytes / 8);
    this.upperAt = workspace.doubles(upperBytes / 8);
    this.steps = workspace.indices(integers).address;
    this.updates = this.steps + 4 * STEP_LENGTH * size;
    this.places = this.updates + 8 * users.rowIndices.length;
    this.rows = this.places + 4 * rowIndices.length;
    this.columns = this.rows + 4 * size;
    this.segments = this.columns + 4 * size;
    this.words = workspace.heap.integers;

    const order = schedule(structure);
    renumber(structure.lower, structure.top, structure.stepOf);
    this.writeAddresses(this.rows, structure.rows, size, 0);
    this.writeAddresses(this.columns, structure.columns, size, 0);
    this.writeAddresses(
      this.places,
      renumber(rowIndices.slice(), rowIndices.length, structure.stepOf),
      rowIndices.length,
      this.work,
    );
    const upperAddresses = new Int32Array(size);
    const { widths } = structure;
    for (let i = 0; i < order.length; i++) {
      const panel = order[i];
      if (widths[panel] > 1) this.startSegment(this.work + 8 * panel);
      else if (i === 0 || widths[order[i - 1]] > 1) this.startSegment(0);
      upperAddresses[panel] = this.upperAt;
      this.writePanel(panel, structure, users);
    }
    this.startSegment(0);
    this.writeUpdates(structure, users, upperAddresses);
  }

  /** Returns −1, or the first step that is not stable within `limit`. */
  compute(values: Address, limit: number): number {
    const { size, steps, updates, places, reciprocals, work } = this;
    return this.kernels.sparseFactor(size, steps, updates, places, values, reciprocals, work, limit);
  }

  solve(x: Address, transposed: boolean): void {
    const { rows, columns } = this;
    this.kernels.sparseSolve(
      this.size,
      this.segmentCount,
      this.segments,
      transposed ? 1 : 0,
      transposed ? columns : rows,
      transposed ? rows : columns,
      this.reciprocals,
      this.work,
      x,
    );
  }

  /** Counts the work, and returns the bytes of L and of U. */
  private measure(
    { pattern, widths, lowerStarts, lowerEnds }: Elimination,
    userStarts: Int32Array,
  ): number[] {
    const bytes = [0, 0];
    for (let panel = 0; panel < pattern.size; panel += widths[panel]) {
      const width = widths[panel];
      const below = lowerEnds[panel] - lowerStarts[panel];
      const beside = userStarts[panel + 1] - userStarts[panel] - width + 1;
      bytes[0] += panelBytes(width, below);
      bytes[1] += panelBytes(width, beside);
      this.entries += width * (below + beside + width);
      this.operations += width * (below + width) * (2 * beside + width);
    }
    return bytes;
  }

  /** Lists at `target` where the doubles with these indices lie, counted from `base`. */
  private writeAddresses(target: Address, indices: Int32Array, count: number, base: Address): void {
    const { words } = this;
    for (let k = 0, at = target >>> 2; k < count; k++) words[at++] = base + 8 * indices[k];
  }

  private startSegment(own: Address): void {
    const at = (this.segments >>> 2) + 3 * ++this.segmentCount;
    this.words[at] = own;
    this.words[at + 1] = this.lowerAt;
    this.words[at + 2] = this.upperAt;
  }

  private writePanel(
    panel: number,
    structure: Elimination,
    { columnStarts: userStarts, rowIndices: users }: Pattern,
  ): void {
    const { words, work, lowerAt } = this;
    const { lower, lowerStarts, lowerEnds, upperStarts, columns, pattern } = structure;
    const width = structure.widths[panel];
    this.lowerAt = this.writeLines(lowerAt, panel, width, lower, lowerStarts[panel], lowerEnds[panel]);
    this.upperAt = this.writeLines(
      this.upperAt,
      panel,
      width,
      users,
      userStarts[panel] + width - 1,
      userStarts[panel + 1],
    );
    for (let step = panel; step < panel + width; step++) {
      const record = (this.steps >>> 2) + STEP_LENGTH * step;
      words[record] = work + 8 * panel;
      words[record + 1] = work + 8 * (panel + width);
      words[record + 2] = lowerAt;
      words[record + 3] = this.lowerAt;
      words[record + 4] = pattern.columnStarts[columns[step]];
      words[record + 5] = pattern.columnStarts[columns[step] + 1];
      words[record + 6] = this.updates + 8 * upperStarts[step + 1];
    }
  }

  /** Going through the panels in turn puts each step's updates in the order in which they apply. */
  private writeUpdates(
    { widths, upperStarts }: Elimination,
    { columnStarts: userStarts, rowIndices: users }: Pattern,
    upperAddresses: Int32Array,
  ): void {
    const { words, size, steps, updates } = this;
    for (let panel = 0; panel < size; panel += widths[panel]) {
      const width = widths[panel];
      const start = upperAddresses[panel];
      for (let k = userStarts[panel], line = 1; k < userStarts[panel + 1]; k++, line++) {
        const at = (updates >>> 2) + 2 * upperStarts[users[k]]++;
        words[at] = steps + 4 * STEP_LENGTH * panel;
        words[at + 1] =
          width > 1
            ? lineAddress(start, line < width ? line : line + PANEL_WIDTH - width)
            : start + (line - 1) * SINGLE_BYTES;
      }
    }
  }

  /** Points the lines of a panel at the unknowns `list[from]` up to `list[to]`. Returns where the panel ends. */
  private writeLines(
    start: Address,
    panel: number,
    width: number,
    list: Int32Array,
    from: number,
    to: number,
  ): Address {
    const { words, work, size } = this;
    const bytes = panelBytes(width, to - from);
    if (width === 1) {
      for (let at = (start >>> 2) + 2; from < to; at += SINGLE_BYTES / 4) {
        words[at] = work + 8 * list[from++];
        words[at + 1] = work + 8 * panel;
      }
    } else {
      for (let line = 0, count = (2 * bytes) / LINE_PAIR_BYTES; line < count; line++) {
        const step = line < width ? panel + line : line >= PANEL_WIDTH && from < to ? list[from++] : size;
        words[(lineAddress(start, line | 1) >>> 2) + 2 * PANEL_WIDTH + (line & 1)] = work + 8 * step;
      }
    }
    return start + bytes;
  }
}
