import type { Address } from "../../wasm/kernels/index.js";
import { ROWS_FIELDS } from "../../wasm/kernels/preconditioner.js";
import type { Workspace } from "../../wasm/workspace.js";
import { transpose, type Pattern } from "../../derivatives/sparsity/pattern.js";

/** A pattern by rows, with the position of each entry in its storage by columns. */
export interface RowOrder {
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly positions: Int32Array;
}

export function byRows(pattern: Pattern): RowOrder {
  const { columnStarts: starts, rowIndices: columns } = transpose(pattern);
  const next = pattern.columnStarts.slice();
  const positions = new Int32Array(columns.length);
  for (let k = 0; k < columns.length; k++) positions[k] = next[columns[k]]++;
  return { starts, columns, positions };
}

export function storeIndices(workspace: Workspace, indices: Int32Array): Address {
  const stored = workspace.indices(indices.length);
  stored.view.set(indices);
  return stored.address;
}

/** The header by which kernels find a matrix stored by rows. */
export function writeRows(workspace: Workspace, starts: Address, columns: Address, values: Address): Address {
  const { address, view } = workspace.indices(3);
  view[ROWS_FIELDS.starts] = starts;
  view[ROWS_FIELDS.columns] = columns;
  view[ROWS_FIELDS.values] = values;
  return address;
}
