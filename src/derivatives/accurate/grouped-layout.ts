import { SparseLayout } from "../../derivatives/sparsity/layout.js";
import type { Pattern } from "../../derivatives/sparsity/pattern.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Workspace } from "../../wasm/workspace.js";

/** Compressed columns, with the entries listed by group too: a loop over short columns costs more than its work. */
export class GroupedLayout extends SparseLayout {
  /** The triples that `storeQuotients` reads. */
  readonly places: Address;
  /** The triple at which each group starts, and then their number. */
  readonly placeStarts: Int32Array;

  constructor(workspace: Workspace, pattern: Pattern) {
    super(workspace, pattern);
    const { columnStarts, rowIndices } = pattern;
    const { starts, columns } = this.groups;
    const { address, view } = workspace.indices(3 * this.length);
    this.places = address;
    this.placeStarts = new Int32Array(starts.length);
    for (let group = 1, at = 0; group < starts.length; group++) {
      for (let member = starts[group - 1]; member < starts[group]; member++) {
        const column = columns.view[member];
        for (let k = columnStarts[column]; k < columnStarts[column + 1]; k++) {
          view[at++] = k;
          view[at++] = rowIndices[k];
          view[at++] = column;
        }
      }
      this.placeStarts[group] = at / 3;
    }
  }
}
