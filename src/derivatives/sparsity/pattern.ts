import { checkKeys, readVector, refuse, WHOLE } from "../../core/input.js";

/** The entries of a square matrix that may be nonzero, by compressed columns or as a list of pairs. */
export type SparsityPattern =
  | {
      /** Column j has the rows `rowIndices[columnStarts[j]]` up to, but without, `rowIndices[columnStarts[j + 1]]`. */
      columnStarts: ArrayLike<number>;
      /** The row of each entry, column after column. */
      rowIndices: ArrayLike<number>;
    }
  | {
      /** Entry k is in row `rows[k]` and column `columns[k]`. Repeats and any order are allowed. */
      rows: ArrayLike<number>;
      /** The column of each entry. */
      columns: ArrayLike<number>;
    };

/** Compressed columns, each with its rows in rising order, and with the whole diagonal. */
export interface Pattern {
  readonly size: number;
  readonly columnStarts: Int32Array;
  readonly rowIndices: Int32Array;
}

/** Entries in any order, with repeats. */
export interface Entries {
  readonly rows: ArrayLike<number>;
  readonly columns: ArrayLike<number>;
}

/** A user's pattern, checked as far as it can be without the size of the system. */
export interface GivenPattern extends Entries {
  /** The size that its `columnStarts` imply. */
  readonly size: number | undefined;
}

export function readPattern(value: unknown, path = "pattern"): GivenPattern {
  const compressed =
    typeof value === "object" && value !== null && ("columnStarts" in value || "rowIndices" in value);
  checkKeys(path, value, compressed ? ["columnStarts", "rowIndices"] : ["rows", "columns"]);
  const given = value as Record<string, unknown>;
  if (!compressed) {
    const rows = readVector(`${path}.rows`, given.rows, WHOLE);
    return {
      rows,
      columns: readVector(`${path}.columns`, given.columns, WHOLE, rows.length),
      size: undefined,
    };
  }
  const starts = readVector(`${path}.columnStarts`, given.columnStarts, WHOLE);
  const rows = readVector(`${path}.rowIndices`, given.rowIndices, WHOLE);
  const falls = starts.findIndex((start, j) => j > 0 && start < starts[j - 1]);
  if (falls > 0)
    refuse(`${path}.columnStarts[${falls}]`, `is ${starts[falls]}, less than the one before it.`);
  if (starts[0] !== 0 || starts.at(-1) !== rows.length) {
    refuse(`${path}.columnStarts`, `must run from 0 to the length of rowIndices, ${rows.length}.`);
  }
  return { rows, columns: columnsOf(starts), size: starts.length - 1 };
}

/** Refuses a pattern that does not fit a system of this size. */
export function fitPattern(given: GivenPattern, size: number): Pattern {
  if (given.size !== undefined && given.size !== size) {
    refuse("pattern.columnStarts", `has ${given.size + 1} entries, but ${size} unknowns need ${size + 1}.`);
  }
  const { rows, columns } = given;
  for (let k = 0; k < rows.length; k++) {
    if (rows[k] < size && columns[k] < size) continue;
    refuse(
      "pattern",
      `has entry (${rows[k]}, ${columns[k]}), outside the ${size} by ${size} matrix. Indices count from 0.`,
    );
  }
  return compress(size, [given]);
}

/** The column of each entry. */
function columnsOf(starts: ArrayLike<number>): Int32Array {
  const columns = new Int32Array(starts[starts.length - 1]);
  for (let j = 0, k = 0; j < starts.length - 1; j++) while (k < starts[j + 1]) columns[k++] = j;
  return columns;
}

export function entriesOf(pattern: Pattern): Entries {
  return { rows: pattern.rowIndices, columns: columnsOf(pattern.columnStarts) };
}

/** The union of the lists and the diagonal. */
export function compress(size: number, lists: readonly Entries[]): Pattern {
  const starts = new Int32Array(size + 1);
  for (const { rows } of lists) for (let k = 0; k < rows.length; k++) starts[rows[k] + 1]++;
  for (let i = 0; i < size; i++) starts[i + 1] += starts[i] + 1;
  const next = starts.slice();
  const members = new Int32Array(starts[size]);
  for (let i = 0; i < size; i++) members[next[i]++] = i;
  for (const { rows, columns } of lists)
    for (let k = 0; k < rows.length; k++) members[next[rows[k]]++] = columns[k];

  const lastRow = next.fill(-1);
  let kept = 0;
  for (let i = 0, k = 0; i < size; i++) {
    const end = starts[i + 1];
    for (starts[i] = kept; k < end; k++) {
      if (lastRow[members[k]] === i) continue;
      lastRow[members[k]] = i;
      members[kept++] = members[k];
    }
  }
  starts[size] = kept;
  return transpose({ size, columnStarts: starts, rowIndices: members });
}

/** The result's columns are in rising order, whether or not those of `pattern` are. */
export function transpose({ size, columnStarts, rowIndices }: Pattern): Pattern {
  const count = columnStarts[size];
  const starts = new Int32Array(size + 1);
  for (let k = 0; k < count; k++) starts[rowIndices[k] + 1]++;
  for (let i = 0; i < size; i++) starts[i + 1] += starts[i];
  const next = starts.slice();
  const members = new Int32Array(count);
  for (let j = 0, k = 0; j < size; j++)
    for (; k < columnStarts[j + 1]; k++) members[next[rowIndices[k]]++] = j;
  return { size, columnStarts: starts, rowIndices: members };
}

/** How far the entries reach below and above the diagonal. */
export function bandwidths({ size, columnStarts, rowIndices }: Pattern): { lower: number; upper: number } {
  let lower = 0;
  let upper = 0;
  for (let j = 0; j < size; j++) {
    upper = Math.max(upper, j - rowIndices[columnStarts[j]]);
    lower = Math.max(lower, rowIndices[columnStarts[j + 1] - 1] - j);
  }
  return { lower, upper };
}
