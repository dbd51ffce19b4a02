import { SparseLayout } from "../derivatives/sparsity/layout.js";
import { compress } from "../derivatives/sparsity/pattern.js";
import type { Workspace } from "../wasm/workspace.js";
import type { GivenSparse } from "./matrices.js";

/** The compressed columns of a user's sparse matrix, and the place there of each of its entries. */
export class SparseStorage {
  readonly layout: SparseLayout;
  private readonly places: Int32Array;

  constructor(workspace: Workspace, { rowCount, entries }: GivenSparse) {
    const { rows, columns } = entries;
    this.layout = new SparseLayout(workspace, compress(rowCount, [entries]));
    this.places = new Int32Array(rows.length);
    for (let k = 0; k < rows.length; k++) this.places[k] = this.layout.locate(rows[k], columns[k]);
  }

  /** Adds the values, in the user's order, to the stored entries from `start` on in `target`. */
  add(values: ArrayLike<number>, target: Float64Array, start: number): void {
    const { places } = this;
    for (let k = 0; k < places.length; k++) target[start + places[k]] += values[k];
  }
}
