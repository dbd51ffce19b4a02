import type { Address, Kernels } from "../../../wasm/kernels/index.js";
import { LINE_PAIR_BYTES, PANEL_WIDTH, SINGLE_BYTES, STEP_LENGTH } from "../../../wasm/kernels/sparse.js";
import type { Workspace } from "../../../wasm/workspace.js";
import { transpose } from "../../structure/pattern.js";
import type { Elimination } from "./elimination.js";
import { listsOf } from "./lists.js";

/** The bytes of a panel with `count` lines outside its own triangle. */
function panelBytes(width: number, count: number): number {
  return width > 1 ? ((PANEL_WIDTH + count + 1) >> 1) * LINE_PAIR_BYTES : count * SINGLE_BYTES;
}

/** The address of the values of a panel's line. */
function lineAddress(start: Address, line: number): Address {
  return start + (line >> 1) * LINE_PAIR_BYTES + (line & 1) * 8 * PANEL_WIDTH;
}

/**
 * The panels in an order that both sweeps can follow, by levels whose members do not depend on each other.
 * That lets the processor overlap them, and puts lone pivots in long runs that need no branches.
 */
function schedule(structure: Elimination): Int32Array {
  const { widths, lower, lowerStarts, lowerEnds, upper, upperStarts, panelOf } = structure;
  const { size } = structure.pattern;
  const levels = new Int32Array(size);
  const starts = new Int32Array(2 * size + 1);
  for (let panel = 0; panel < size; panel += widths[panel]) {
    let level = levels[panel];
    for (let k = upperStarts[panel]; k < upperStarts[panel + widths[panel]]; k++)
      if (upper[k] !== panel) level = Math.max(level, (levels[upper[k]] | 1) + 1);
    for (let k = lowerStarts[panel]; k < lowerEnds[panel]; k++) {
      const later = panelOf[lower[k]];
      levels[later] = Math.max(levels[later], level + 2);
    }
    starts[(levels[panel] = widths[panel] > 1 ? level + 1 : level) + 1]++;
  }
  for (let level = 0; level < 2 * size; level++) starts[level + 1] += starts[level];
  const order = new Int32Array(starts[2 * size]);
  for (let panel = 0; panel < size; panel += widths[panel]) order[starts[levels[panel]]++] = panel;
  return order;
}

/** The factors for one sequence of pivots, laid out as `SparseKernels` describes. It uses up the structure. */
export class Factors {
  /** Entries of L and U, and the operations that compute them. */
  readonly entries: number;
  readonly operations: number;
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
  private readonly segmentCount: number;
  private readonly words: Int32Array;

  constructor(workspace: Workspace, structure: Elimination, checkFits: (bytes: number) => void) {
    const { widths, lower, lowerStarts, lowerEnds, upper, upperStarts, stepOf, rows, columns } = structure;
    const { size, columnStarts, rowIndices } = structure.pattern;
    // The steps that each panel updates, which begin with its own.
    const { columnStarts: userStarts, rowIndices: users } = transpose({
      size,
      columnStarts: upperStarts,
      rowIndices: upper,
    });
    const order = schedule(structure);
    let lowerBytes = 0;
    let upperBytes = 0;
    let entries = 0;
    let operations = 0;
    for (let panel = 0; panel < size; panel += widths[panel]) {
      const width = widths[panel];
      const below = lowerEnds[panel] - lowerStarts[panel];
      const beside = userStarts[panel + 1] - userStarts[panel] - width + 1;
      lowerBytes += panelBytes(width, below);
      upperBytes += panelBytes(width, beside);
      entries += width * (below + beside + width);
      operations += width * (below + width) * (2 * beside + width);
    }
    this.entries = entries;
    this.operations = operations;
    const integers = (STEP_LENGTH + 5) * size + 2 * users.length + rowIndices.length + 3;
    checkFits(lowerBytes + upperBytes + 4 * integers + 16 * size);

    this.kernels = workspace.kernels;
    this.size = size;
    const work = (this.work = workspace.doubles(size + 2));
    this.reciprocals = workspace.doubles(size);
    let lowerAt = workspace.doubles(lowerBytes / 8);
    let upperAt = workspace.doubles(upperBytes / 8);
    const steps = (this.steps = workspace.indices(integers).address);
    const updates = (this.updates = steps + 4 * STEP_LENGTH * size);
    this.places = updates + 8 * users.length;
    this.rows = this.places + 4 * rowIndices.length;
    this.columns = this.rows + 4 * size;
    this.segments = this.columns + 4 * size;
    const words = (this.words = workspace.heap.integers);
    words.set(rows.subarray(0, size), this.rows / 4);
    words.set(columns, this.columns / 4);
    for (let k = 0, at = this.places >>> 2; k < rowIndices.length; k++)
      words[at++] = work + 8 * stepOf[rowIndices[k]];
    for (let k = 0; k < structure.top; k++) lower[k] = stepOf[lower[k]];

    const upperAddresses = listsOf(size)();
    let segment = this.segments >>> 2;
    for (let i = 0, inRun = false; i <= order.length; i++) {
      const panel = i < order.length ? order[i] : size;
      const width = widths[panel];
      if (!inRun || width !== 1) {
        words[segment++] = width > 1 ? work + 8 * panel : 0;
        words[segment++] = lowerAt;
        words[segment++] = upperAt;
      }
      if (width === 0) break;
      inRun = width === 1;
      const start = lowerAt;
      upperAddresses[panel] = upperAt;
      lowerAt = this.writeLines(lowerAt, panel, width, lower, lowerStarts[panel], lowerEnds[panel]);
      upperAt = this.writeLines(
        upperAt,
        panel,
        width,
        users,
        userStarts[panel] + width - 1,
        userStarts[panel + 1],
      );
      for (let step = panel; step < panel + width; step++) {
        const record = (steps >>> 2) + STEP_LENGTH * step;
        words[record] = work + 8 * panel;
        words[record + 1] = work + 8 * (panel + width);
        words[record + 2] = start;
        words[record + 3] = lowerAt;
        words[record + 4] = columnStarts[columns[step]];
        words[record + 5] = columnStarts[columns[step] + 1];
        words[record + 6] = updates + 8 * upperStarts[step + 1];
      }
    }
    this.segmentCount = (segment - (this.segments >>> 2)) / 3 - 1;

    // Going through the panels in turn puts each step's updates in the order in which they apply.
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
