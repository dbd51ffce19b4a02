import type { Address } from "../../wasm/kernels/index.js";
import { LAYOUT_FIELDS } from "../../wasm/kernels/jacobian.js";
import type { Workspace } from "../../wasm/workspace.js";
import { writeHeader, type ColumnGroups, type Layout } from "../layout.js";
import type { MatrixLayout } from "../types.js";
import { colourColumns, groupByColour } from "./colouring.js";
import { entriesOf, type Pattern } from "./pattern.js";

/** Storage by compressed columns. */
export class SparseLayout implements Layout {
  readonly address: Address;
  readonly length: number;
  private coloured: ColumnGroups | undefined;

  /** Where F has more entries than are stored, `whole` has them all, so that they do not leak into the quotients. */
  constructor(
    private readonly workspace: Workspace,
    readonly pattern: Pattern,
    private readonly whole: Pattern = pattern,
  ) {
    const { size, columnStarts, rowIndices } = pattern;
    this.length = rowIndices.length;
    this.address = writeHeader(workspace, size, { lower: 0, upper: 0, offset: 0, stride: 0 });
    for (const [field, indices] of [
      [LAYOUT_FIELDS.columnStarts, columnStarts],
      [LAYOUT_FIELDS.rowIndices, rowIndices],
      [LAYOUT_FIELDS.columnIndices, entriesOf(pattern).columns],
    ] as const) {
      const stored = workspace.indices(indices.length);
      stored.view.set(indices);
      workspace.heap.integers[(this.address >>> 2) + field] = stored.address;
    }
  }

  get groups(): ColumnGroups {
    if (!this.coloured) {
      const columns = this.workspace.indices(this.pattern.size);
      this.coloured = { starts: groupByColour(colourColumns(this.whole), columns.view), columns };
    }
    return this.coloured;
  }

  locate(row: number, column: number): number {
    const { columnStarts, rowIndices } = this.pattern;
    let low = columnStarts[column];
    for (let high = columnStarts[column + 1] - 1; low < high;) {
      const middle = (low + high) >>> 1;
      if (rowIndices[middle] < row) low = middle + 1;
      else high = middle;
    }
    return rowIndices[low] === row ? low : -1;
  }

  describe(): MatrixLayout {
    const { columnStarts, rowIndices } = this.pattern;
    return { kind: "sparse", columnStarts: columnStarts.slice(), rowIndices: rowIndices.slice() };
  }
}
