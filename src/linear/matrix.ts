import { Failure } from "../core/failure.js";
import type { Layout } from "./layout.js";
import type { Matrix, MatrixLayout } from "./types.js";

/** What a user's `jacobian` writes to. */
export class StoredMatrix implements Matrix {
  readonly layout: MatrixLayout;
  readonly #storage: Layout;
  readonly #size: number;

  constructor(
    readonly data: Float64Array,
    storage: Layout,
    size: number,
  ) {
    this.layout = storage.describe();
    this.#storage = storage;
    this.#size = size;
  }

  set(row: number, column: number, value: number): void {
    const entry = this.#locate(row, column, value);
    if (entry >= 0) this.data[entry] = value;
  }

  add(row: number, column: number, value: number): void {
    const entry = this.#locate(row, column, value);
    if (entry >= 0) this.data[entry] += value;
  }

  #locate(row: number, column: number, value: number): number {
    const size = this.#size;
    if (row >>> 0 !== row || column >>> 0 !== column || row >= size || column >= size) {
      throw misplaced(row, column, `the ${size} by ${size} matrix.\nRows and columns count from 0.`);
    }
    const entry = this.#storage.locate(row, column);
    if (entry >= 0 || value === 0) return entry;
    const { layout } = this;
    throw misplaced(
      row,
      column,
      layout.kind === "sparse"
        ? "the sparsity pattern.\nAdd the entry to the pattern."
        : `the band (lower ${layout.lower}, upper ${layout.upper}).\nWiden the band.`,
    );
  }
}

function misplaced(row: number, column: number, where: string): Failure {
  return new Failure(
    "invalid-jacobian",
    `jacobian wrote entry (${row}, ${column}), which is outside ${where}`,
  );
}
