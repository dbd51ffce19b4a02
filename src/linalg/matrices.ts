// The three forms of matrix that users pass. Reading one checks its shape, so that a matrix too large for memory
// is refused before its entries are looked at.
import { checkKeys, readList, readNumber, refuse, wholeBetween, WHOLE } from "../core/input.js";
import { readPattern, type Entries } from "../derivatives/sparsity/pattern.js";
import { finiteList } from "./input.js";

export interface GivenMatrix {
  readonly rowCount: number;
  readonly columnCount: number;
  /** out += A·x, or |A|·x if `absolute`. It needs the entries to have been checked. */
  addProduct(x: ArrayLike<number>, out: Float64Array, absolute: boolean): void;
}

export interface StridedMatrix extends GivenMatrix {
  checkEntries(): void;
  /** Writes entry (row, column) to `target[start + row + column * stride]`. */
  store(target: Float64Array, start: number, stride: number): void;
}

export class GivenDense implements StridedMatrix {
  readonly rows: ArrayLike<ArrayLike<number>>;
  readonly rowCount: number;
  readonly columnCount: number;

  constructor(matrix: unknown) {
    this.rows = readList("matrix", matrix) as ArrayLike<ArrayLike<number>>;
    if (typeof this.rows[0] === "number")
      refuse("matrix", "must be a list of rows, not one flat list of numbers.");
    this.rowCount = this.rows.length;
    this.columnCount = this.rowCount > 0 ? readList("matrix[0]", this.rows[0]).length : 0;
    if (this.columnCount === 0) refuse("matrix", "must have at least one row and one column.");
  }

  /** The size of a matrix that has to be square. */
  squareSize(): number {
    const { rowCount, columnCount } = this;
    if (rowCount !== columnCount)
      refuse("matrix", `must be square, not ${rowCount} by ${columnCount}. For least squares, use qr.`);
    return rowCount;
  }

  checkEntries(): void {
    for (let i = 0; i < this.rowCount; i++) finiteList(`matrix[${i}]`, this.rows[i], this.columnCount);
  }

  store(target: Float64Array, start: number, stride: number): void {
    for (let i = 0; i < this.rowCount; i++) {
      const row = this.rows[i];
      for (let j = 0; j < row.length; j++) target[start + i + j * stride] = row[j];
    }
  }

  addProduct(x: ArrayLike<number>, out: Float64Array, absolute: boolean): void {
    for (let i = 0; i < this.rowCount; i++) {
      const row = this.rows[i];
      let sum = 0;
      for (let j = 0; j < row.length; j++) sum += (absolute ? Math.abs(row[j]) : row[j]) * x[j];
      out[i] += sum;
    }
  }
}

export class GivenBand implements StridedMatrix {
  readonly rowCount: number;
  readonly columnCount: number;
  readonly lower: number;
  readonly upper: number;
  private readonly diagonals: ArrayLike<ArrayLike<number>>;

  constructor(matrix: unknown) {
    checkKeys("matrix", matrix, ["lower", "upper", "diagonals"]);
    const given = matrix as Record<string, unknown>;
    const lower = (this.lower = readNumber("matrix.lower", given.lower, WHOLE));
    this.upper = readNumber("matrix.upper", given.upper, WHOLE);
    this.diagonals = readList("matrix.diagonals", given.diagonals, lower + this.upper + 1) as ArrayLike<
      ArrayLike<number>
    >;
    const path = `matrix.diagonals[${lower}]`;
    this.rowCount = this.columnCount = readList(path, this.diagonals[lower]).length;
    if (this.rowCount === 0) refuse(path, "is the main diagonal, and must not be empty.");
  }

  checkEntries(): void {
    for (let k = 0; k < this.diagonals.length; k++) {
      finiteList(
        `matrix.diagonals[${k}]`,
        this.diagonals[k],
        Math.max(0, this.rowCount - Math.abs(k - this.lower)),
      );
    }
  }

  store(target: Float64Array, start: number, stride: number): void {
    this.eachDiagonal((values, row, column) => {
      const first = start + row + column * stride;
      for (let i = 0; i < values.length; i++) target[first + i * (stride + 1)] = values[i];
    });
  }

  addProduct(x: ArrayLike<number>, out: Float64Array, absolute: boolean): void {
    this.eachDiagonal((values, row, column) => {
      for (let i = 0; i < values.length; i++)
        out[row + i] += (absolute ? Math.abs(values[i]) : values[i]) * x[column + i];
    });
  }

  /** Visits each diagonal with the place of its first entry. */
  private eachDiagonal(visit: (values: ArrayLike<number>, row: number, column: number) => void): void {
    for (let k = 0; k < this.diagonals.length; k++) {
      visit(this.diagonals[k], Math.max(0, this.lower - k), Math.max(0, k - this.lower));
    }
  }
}

export class GivenSparse implements GivenMatrix {
  readonly columnCount: number;

  constructor(
    readonly rowCount: number,
    readonly entries: Entries,
    readonly values: ArrayLike<number>,
  ) {
    this.columnCount = rowCount;
  }

  addProduct(x: ArrayLike<number>, out: Float64Array, absolute: boolean): void {
    const { values } = this;
    const { rows, columns } = this.entries;
    for (let k = 0; k < values.length; k++)
      out[rows[k]] += (absolute ? Math.abs(values[k]) : values[k]) * x[columns[k]];
  }
}

/** The most unknowns of a sparse matrix: one vector of them is 2 GiB. */
const LARGEST_SIZE = 2 ** 28;

export function readSparse(matrix: unknown): GivenSparse {
  const compressed =
    typeof matrix === "object" && matrix !== null && ("columnStarts" in matrix || "rowIndices" in matrix);
  checkKeys(
    "matrix",
    matrix,
    compressed ? ["columnStarts", "rowIndices", "values"] : ["size", "rows", "columns", "values"],
  );
  const { size: givenSize, values, ...pattern } = matrix as Record<string, unknown>;
  const { rows, columns, size: impliedSize } = readPattern(pattern, "matrix");
  if (impliedSize === 0) refuse("matrix.columnStarts", "must describe at least one column.");
  const size = impliedSize ?? readNumber("matrix.size", givenSize, wholeBetween(1, LARGEST_SIZE));
  for (let k = 0; k < rows.length; k++) {
    if (rows[k] < size && columns[k] < size) continue;
    refuse(
      "matrix",
      `has entry (${rows[k]}, ${columns[k]}), outside its ${size} rows and columns. Indices count from 0.`,
    );
  }
  const entries = { rows: new Int32Array(rows), columns: new Int32Array(columns) };
  return new GivenSparse(size, entries, finiteList("matrix.values", values, rows.length));
}

/** A matrix of any form, with its entries checked. */
export function readMatrix(matrix: unknown): GivenDense | GivenBand | GivenSparse {
  const isRecord = typeof matrix === "object" && matrix !== null && !("length" in matrix);
  if (isRecord && !("diagonals" in matrix || "lower" in matrix)) return readSparse(matrix);
  const given = isRecord ? new GivenBand(matrix) : new GivenDense(matrix);
  given.checkEntries();
  return given;
}
