import type { Address } from "../wasm/kernels/index.js";
import { LAYOUT_FIELDS } from "../wasm/kernels/jacobian.js";
import type { IndexVector, Workspace } from "../wasm/workspace.js";
import type { MatrixLayout } from "./types.js";

/** Columns that share no row, so that one evaluation of F gives difference quotients for all of them. */
export interface ColumnGroups {
  /** Group g is entries starts[g] up to starts[g + 1] of `columns`. */
  readonly starts: readonly number[];
  readonly columns: IndexVector;
}

/** Which entries of a square matrix are stored, and where. */
export interface Layout {
  /** The header that kernels read. */
  readonly address: Address;
  /** The doubles that a matrix of this layout takes. */
  readonly length: number;
  readonly groups: ColumnGroups;
  /** The number of an entry within the matrix, or −1 if it is not stored. */
  locate(row: number, column: number): number;
  describe(): MatrixLayout;
}

export interface Strides {
  readonly lower: number;
  readonly upper: number;
  readonly offset: number;
  readonly stride: number;
}

export function writeHeader(
  workspace: Workspace,
  size: number,
  { lower, upper, offset, stride }: Strides,
): Address {
  const address = workspace.doubles(4);
  const { integers } = workspace.heap;
  const header = address >>> 2;
  integers[header + LAYOUT_FIELDS.size] = size;
  integers[header + LAYOUT_FIELDS.lower] = lower;
  integers[header + LAYOUT_FIELDS.upper] = upper;
  integers[header + LAYOUT_FIELDS.offset] = offset;
  integers[header + LAYOUT_FIELDS.stride] = stride;
  return address;
}

/** Columns `width` apart go together (Curtis, Powell and Reid). */
export function evenGroups(workspace: Workspace, size: number, width: number): ColumnGroups {
  const columns = workspace.indices(size);
  const starts = [0];
  for (let group = 0, next = 0; group < Math.min(width, size); group++) {
    for (let column = group; column < size; column += width) columns.view[next++] = column;
    starts.push(next);
  }
  return { starts, columns };
}

/** Dense or band storage, by columns and without room for fill. */
export class StridedLayout implements Layout {
  readonly address: Address;
  readonly length: number;
  readonly groups: ColumnGroups;
  private readonly strides: Strides;

  /** Without `widths`, dense. `groupWidth` is how far apart the columns of a group lie. */
  constructor(
    workspace: Workspace,
    size: number,
    private readonly widths?: { readonly lower: number; readonly upper: number },
    groupWidth = widths ? widths.lower + widths.upper + 1 : size,
  ) {
    this.strides = widths
      ? {
          lower: widths.lower,
          upper: widths.upper,
          offset: widths.upper,
          stride: widths.lower + widths.upper,
        }
      : { lower: size - 1, upper: size - 1, offset: 0, stride: size };
    this.length = size * (this.strides.stride + (widths ? 1 : 0));
    this.address = writeHeader(workspace, size, this.strides);
    this.groups = evenGroups(workspace, size, groupWidth);
  }

  locate(row: number, column: number): number {
    const { lower, upper, offset, stride } = this.strides;
    return row - column > lower || column - row > upper ? -1 : offset + row + column * stride;
  }

  describe(): MatrixLayout {
    return { kind: this.widths ? "band" : "dense", ...this.strides };
  }
}
