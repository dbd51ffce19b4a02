// Left-looking elimination (Gilbert and Peierls, 1988), with symmetric pruning (Eisenstat and Liu, 1992).
import { PANEL_WIDTH } from "../../../wasm/kernels/sparse.js";
import type { Pattern } from "../../../derivatives/sparsity/pattern.js";
import { filled, withRoom } from "./lists.js";

/** Columns of L shorter than this are quicker alone than in a panel (measured). */
const SHORTEST_PANEL = 8;

/** Finds the structure of the factors for given pivots. A panel is named by its first step. Row n is ignored. */
export class Elimination {
  /** The row of each step, and the step of each row. */
  readonly rows: Int32Array;
  readonly stepOf: Int32Array;
  /** The panel of each row, or −1 until it is a pivot. */
  readonly panelOf: Int32Array;
  readonly widths: Int32Array;
  /** The rows of L below each panel. */
  lower: Int32Array;
  readonly lowerStarts: Int32Array;
  readonly lowerEnds: Int32Array;
  /** The panels that update each step, in no order. */
  upper: Int32Array;
  readonly upperStarts: Int32Array;
  /** How much of `lower` is in use. */
  top = 0;
  /** Where a search may stop in a pruned panel, since its later rows are found through another; or −1. */
  private readonly prunedEnds: Int32Array;
  private readonly seenRows: Int32Array;
  private readonly seenPanels: Int32Array;

  constructor(
    readonly pattern: Pattern,
    readonly columns: Int32Array,
  ) {
    const { size, rowIndices } = pattern;
    this.rows = new Int32Array(size + 1);
    this.stepOf = filled(size + 1, size);
    this.panelOf = filled(size + 1, -1);
    this.widths = new Int32Array(size + 1);
    this.lower = new Int32Array(2 * rowIndices.length);
    this.lowerStarts = new Int32Array(size + 1);
    this.lowerEnds = new Int32Array(size + 1);
    this.upper = new Int32Array(2 * rowIndices.length);
    this.upperStarts = new Int32Array(size + 1);
    this.prunedEnds = filled(size + 1, -1);
    this.seenRows = filled(size + 1, -1);
    this.seenRows[size] = size;
    this.seenPanels = filled(size + 1, -1);
  }

  /** Eliminates every column j with the row `rowOf[j]`, and groups the pivots in panels. */
  follow(rowOf: Int32Array): this {
    for (let step = 0; step < this.pattern.size; step++) {
      const row = rowOf[this.columns[step]];
      const end = this.search(step, row);
      this.close(step, this.joins(step, row, end), row, end);
    }
    return this;
  }

  /**
   * Lists the panels that update a step, and from `top` its rows that are not yet pivots, starting with `first`.
   * Returns the end of those.
   */
  protected search(step: number, first: number): number {
    const { size, columnStarts, rowIndices } = this.pattern;
    const { seenRows, seenPanels, panelOf, prunedEnds, lowerStarts, lowerEnds, upperStarts } = this;
    let head = upperStarts[step];
    let tail = head;
    let end = this.top;
    const lower = (this.lower = withRoom(this.lower, end + size));
    const upper = (this.upper = withRoom(this.upper, head + size));
    seenRows[(lower[end++] = first)] = step;
    let source = rowIndices;
    let k = columnStarts[this.columns[step]];
    let last = columnStarts[this.columns[step] + 1];
    for (;;) {
      for (; k < last; k++) {
        const row = source[k];
        if (seenRows[row] >= step) continue;
        seenRows[row] = step;
        const panel = panelOf[row];
        if (panel < 0) lower[end++] = row;
        else if (seenPanels[panel] !== step) seenPanels[(upper[tail++] = panel)] = step;
      }
      if (head === tail) break;
      const panel = upper[head++];
      source = lower;
      k = lowerStarts[panel];
      last = prunedEnds[panel] < 0 ? lowerEnds[panel] : prunedEnds[panel];
    }
    upperStarts[step + 1] = tail;
    return end;
  }

  /** Makes `row`, which is at `top`, the pivot of a step, and the rest up to `end` the rows of its panel. */
  protected close(step: number, panel: number, row: number, end: number): void {
    const { lower, upper, upperStarts, lowerStarts, lowerEnds, prunedEnds, panelOf } = this;
    this.stepOf[(this.rows[step] = row)] = step;
    panelOf[row] = panel;
    this.widths[panel]++;
    if (panel === step) lowerStarts[panel] = this.top + 1;
    else {
      lower.copyWithin(lowerStarts[panel], this.top + 1, end);
      end -= this.top + 1 - lowerStarts[panel];
    }
    this.top = lowerEnds[panel] = end;
    for (let k = upperStarts[step]; k < upperStarts[step + 1]; k++) {
      const other = upper[k];
      if (prunedEnds[other] >= 0 || !this.holds(other, row)) continue;
      let kept = lowerStarts[other];
      for (let at = kept; at < lowerEnds[other]; at++) if (panelOf[lower[at]] >= 0) this.swap(at, kept++);
      prunedEnds[other] = kept;
    }
  }

  protected swap(first: number, second: number): void {
    const { lower } = this;
    const held = lower[first];
    lower[first] = lower[second];
    lower[second] = held;
  }

  private holds(panel: number, row: number): boolean {
    const { lower } = this;
    for (let k = this.lowerStarts[panel], end = this.lowerEnds[panel]; k < end; k++)
      if (lower[k] === row) return true;
    return false;
  }

  /** The panel of a step: the last one, if its rows are among the step's own and few zeros would pad it. */
  private joins(step: number, row: number, end: number): number {
    if (step === 0) return step;
    const panel = this.panelOf[this.rows[step - 1]];
    const length = this.lowerEnds[panel] - this.lowerStarts[panel];
    const width = step - panel;
    const pays = width > 1 || (length >= SHORTEST_PANEL && end - this.top <= 1.5 * length);
    return pays && width < PANEL_WIDTH && this.seenPanels[panel] === step && this.holds(panel, row)
      ? panel
      : step;
  }
}
