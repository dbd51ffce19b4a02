import { Failure } from "../core/failure.js";
import type { Layout } from "./layout.js";
import type { Matrix, MatrixLayout } from "./types.js";

/** A `jacobian` wrote a nonzero entry that the band or pattern has no place for. */
export class OutsideLayout extends Failure {}

/** What a user's `jacobian` writes to. */
export class StoredMatrix implements Matrix {
  readonly layout: MatrixLayout;
  readonly #storage: Layout;
  readonly #size: number;
  readonly #approximate: boolean;

  /** An `approximate` matrix drops the entries that it has no place for. */
  constructor(
    readonly data: Float64Array,
    storage: Layout,
    size: number,
    approximate: boolean,
  ) {
    this.layout = storage.describe();
    this.#storage = storage;
    this.#size = size;
    this.#approximate = approximate;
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
    checkIndices(row, column, this.#size);
    const entry = this.#storage.locate(row, column);
    if (entry >= 0 || value === 0 || this.#approximate) return entry;
    const { layout } = this;
    const where =
      layout.kind === "sparse"
        ? "the sparsity pattern.\nAdd the entry to the pattern."
        : `the band (lower ${layout.lower}, upper ${layout.upper}).\nWiden the band.`;
    throw new OutsideLayout("invalid-jacobian", misplaced(row, column, where));
  }
}

/** Notes which entries a `jacobian` sets. */
export class RecordingMatrix implements Matrix {
  readonly rows: number[] = [];
  readonly columns: number[] = [];
  /** Whether the callback asked for the storage, which is that of a diagonal. */
  exposed = false;
  #data: Float64Array | undefined;
  #layout: MatrixLayout | undefined;

  constructor(private readonly size: number) {}

  get data(): Float64Array {
    this.exposed = true;
    return (this.#data ??= new Float64Array(this.size));
  }

  get layout(): MatrixLayout {
    const upTo = (length: number): Int32Array => Int32Array.from({ length }, (_, i) => i);
    return (this.#layout ??= {
      kind: "sparse",
      columnStarts: upTo(this.size + 1),
      rowIndices: upTo(this.size),
    });
  }

  set(row: number, column: number, value: number): void {
    checkIndices(row, column, this.size);
    // A callback that loops over the whole matrix sets its zeros too.
    if (value === 0 && this.rows.length > 32 * this.size) return;
    this.rows.push(row);
    this.columns.push(column);
  }

  add(row: number, column: number, value: number): void {
    this.set(row, column, value);
  }
}

function checkIndices(row: number, column: number, size: number): void {
  if (row >>> 0 === row && column >>> 0 === column && row < size && column < size) return;
  const where = `the ${size} by ${size} matrix.\nRows and columns count from 0.`;
  throw new Failure("invalid-jacobian", misplaced(row, column, where));
}

function misplaced(row: number, column: number, where: string): string {
  return `jacobian wrote entry (${row}, ${column}), which is outside ${where}`;
}
