import type { Vec } from "../core/types.js";

/** Where a `Matrix` keeps its entries in `data`. */
export type MatrixLayout =
  | {
      /** Entry (row, column) is `data[offset + row + column * stride]`, for −upper ≤ row − column ≤ lower. */
      readonly kind: "dense" | "band";
      /** The place of entry (0, 0). */
      readonly offset: number;
      /** The distance from an entry to the one on its right. */
      readonly stride: number;
      /** The number of diagonals below the main one. */
      readonly lower: number;
      /** The number of diagonals above the main one. */
      readonly upper: number;
    }
  | {
      /** `data[k]` is in row `rowIndices[k]`, for k from `columnStarts[column]` up to the next column's start. */
      readonly kind: "sparse";
      /** Where each column starts in `data`, and then where the last one ends. */
      readonly columnStarts: Int32Array;
      /** The row of each stored entry. */
      readonly rowIndices: Int32Array;
    };

/** What a `jacobian` callback fills in. It is zeroed before each call. */
export interface Matrix {
  /** A nonzero entry outside the band or pattern stops the solve with an error that names it. */
  set(row: number, column: number, value: number): void;
  /** Adds to an entry, under the same rule as `set`. */
  add(row: number, column: number, value: number): void;
  /** The stored entries, to write directly for speed. */
  readonly data: Vec;
  /** Where each entry is in `data`. */
  readonly layout: MatrixLayout;
}
