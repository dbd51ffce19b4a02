// Incomplete LU and Gauss-Seidel, on compressed rows. The storage is described in src/wasm/kernels/preconditioner.ts.
import { Elimination, slot } from "./elimination";
import { integerAt } from "./layout";
import { bytes } from "./pair";
import { Rows } from "./rows";

/** A pivot below this share of its row is rounding error. */
const LOST_PIVOT: f64 = 1e-15;

// A row mostly ends with the unknown found just before it. The sweep takes that one from a register, since waiting
// for it to pass through memory would double its time.

/** xᵢ = scalesᵢ·rightSideᵢ − rowᵢ·x, for rising i. Fastest when a row ends with the newest unknown. */
export function sweepForward(n: i32, rows: usize, scales: usize, rightSide: usize, x: usize): void {
  const columns = Rows.columns(rows);
  let starts = Rows.starts(rows);
  let value = Rows.values(rows);
  let column = columns;
  let newest: f64 = 0;
  for (let at: usize = 0, end = bytes(n); at != end; at += 8, starts += 4) {
    let sum = load<f64>(scales + at) * load<f64>(rightSide + at);
    const last = slot(columns, load<i32>(starts, 4)) - 4;
    if (column <= last) {
      for (; column != last; column += 4, value += 8) {
        sum -= load<f64>(value) * load<f64>(x + bytes(load<i32>(column)));
      }
      const from = bytes(load<i32>(column));
      if (from + 8 == at) sum -= load<f64>(value) * newest;
      else sum -= load<f64>(value) * load<f64>(x + from);
      column += 4;
      value += 8;
    }
    store<f64>(x + at, sum);
    newest = sum;
  }
}

/**
 * One Gauss-Seidel sweep with (I + rows)ᵀ, whose columns are the stored rows, from the last unknown if `backward`.
 * Each entry of `residual` in turn moves into x, and `residual` stays that of x. For a triangle, one sweep solves.
 */
export function sweepTransposed(n: i32, rows: usize, backward: bool, residual: usize, x: usize): void {
  const starts = Rows.starts(rows);
  const columns = Rows.columns(rows);
  const values = Rows.values(rows);
  for (let i = backward ? n - 1 : 0; <u32>i < <u32>n; i += backward ? -1 : 1) {
    const change = load<f64>(residual + bytes(i));
    store<f64>(residual + bytes(i), 0);
    store<f64>(x + bytes(i), load<f64>(x + bytes(i)) + change);
    for (let entry = integerAt(starts, i), end = integerAt(starts, i + 1); entry < end; entry++) {
      const target = residual + bytes(integerAt(columns, entry));
      store<f64>(target, load<f64>(target) - change * load<f64>(values + bytes(entry)));
    }
  }
}

/**
 * Fills `rows` with the entries off the diagonal over that on it, and sets scales = rowScales/diagonal.
 * `positions` lists, row by row, where `matrix` holds the diagonal and then each entry of `rows`.
 */
export function divideRows(
  n: i32,
  rows: usize,
  positions: usize,
  matrix: usize,
  rowScales: usize,
  scales: usize,
): i32 {
  let value = Rows.values(rows);
  for (let i = 0; i < n; i++) {
    const reciprocal = 1 / load<f64>(matrix + bytes(load<i32>(positions)));
    if (!Elimination.usable(reciprocal)) return i;
    store<f64>(scales + bytes(i), reciprocal * load<f64>(rowScales + bytes(i)));
    positions += 4;
    const end = Rows.values(rows) + bytes(integerAt(Rows.starts(rows), i + 1));
    for (; value != end; value += 8, positions += 4) {
      store<f64>(value, reciprocal * load<f64>(matrix + bytes(load<i32>(positions))));
    }
  }
  return -1;
}

function invertPivot(pivot: f64, weight: f64): f64 {
  return 1 / (abs(pivot) < LOST_PIVOT * weight ? weight : pivot);
}

/** The row being eliminated: a cell for each column, linked in rising order from cell n, where the list ends too. */
class Cell {
  @inline static at(cells: usize, column: i32): usize {
    return cells + ((<usize>column) << 4);
  }

  @inline static next(cells: usize, column: i32): i32 {
    return load<i32>(Cell.at(cells, column), 8);
  }

  /** 2·row + 2 for an entry of the row's pattern, 2·row + 3 for fill, and less for a column not in the row. */
  @inline static mark(cells: usize, column: i32): i32 {
    return load<i32>(Cell.at(cells, column), 12);
  }

  @inline static insert(cells: usize, after: i32, column: i32, value: f64, mark: i32): void {
    const cell = Cell.at(cells, column);
    store<f64>(cell, value);
    store<i32>(cell, Cell.next(cells, after), 8);
    store<i32>(cell, mark, 12);
    store<i32>(Cell.at(cells, after), column, 8);
  }

  /** Entries of the pattern count as infinite, so that they are never dropped. */
  @inline static size(cells: usize, column: i32, weights: usize): f64 {
    if (!(Cell.mark(cells, column) & 1)) return Infinity;
    return abs(load<f64>(Cell.at(cells, column))) / load<f64>(weights + bytes(column));
  }
}

/** Appends the cells from `first` up to `end` to `rows`, times `factor`, with at most `maxFill` of the fill. */
function keep(
  row: i32,
  first: i32,
  end: i32,
  factor: f64,
  threshold: f64,
  maxFill: i32,
  weights: usize,
  cells: usize,
  rows: usize,
): void {
  while (true) {
    let count = 0;
    let smallest = Infinity;
    for (let j = first; j < end; j = Cell.next(cells, j)) {
      const size = Cell.size(cells, j, weights);
      if (!(size > threshold && Cell.mark(cells, j) & 1)) continue;
      count++;
      if (size < smallest) smallest = size;
    }
    if (count <= maxFill) break;
    threshold = smallest;
  }
  const start = slot(Rows.starts(rows), row);
  let entry = load<i32>(start);
  for (let j = first; j < end; j = Cell.next(cells, j)) {
    if (!(Cell.size(cells, j, weights) > threshold)) continue;
    store<i32>(slot(Rows.columns(rows), entry), j);
    store<f64>(Rows.values(rows) + bytes(entry++), factor * load<f64>(Cell.at(cells, j)));
  }
  store<i32>(start, entry, 4);
}

/** Appends to `rows` the cells of the columns listed from `column` up to `end`, times `factor`. */
function keepListed(row: i32, column: usize, end: usize, factor: f64, cells: usize, rows: usize): void {
  const start = slot(Rows.starts(rows), row);
  let entry = load<i32>(start);
  for (; column != end; column += 4) {
    const j = load<i32>(column);
    store<i32>(slot(Rows.columns(rows), entry), j);
    store<f64>(Rows.values(rows) + bytes(entry++), factor * load<f64>(cells + bytes(j)));
  }
  store<i32>(start, entry, 4);
}

/** Needs no list of a row's cells: fill lands in those that the row never reads. */
function factorWithoutFill(
  n: i32,
  rows: usize,
  positions: usize,
  matrix: usize,
  weights: usize,
  cells: usize,
  lower: usize,
  upper: usize,
  rowScales: usize,
  scales: usize,
): i32 {
  const upperStarts = Rows.starts(upper);
  const upperColumns = Rows.columns(upper);
  const upperValues = Rows.values(upper);
  for (let i = 0, first = Rows.columns(rows); i < n; i++) {
    const end = slot(Rows.columns(rows), integerAt(Rows.starts(rows), i + 1));
    for (let column = first; column != end; column += 4, positions += 4)
      store<f64>(cells + bytes(load<i32>(column)), load<f64>(matrix + bytes(load<i32>(positions))));
    let column = first;
    for (; load<i32>(column) < i; column += 4) {
      const k = load<i32>(column);
      const factor = load<f64>(cells + bytes(k));
      for (let at = integerAt(upperStarts, k), last = integerAt(upperStarts, k + 1); at < last; at++) {
        const cell = cells + bytes(integerAt(upperColumns, at));
        store<f64>(cell, load<f64>(cell) - factor * load<f64>(upperValues + bytes(at)));
      }
    }
    const reciprocal = invertPivot(load<f64>(cells + bytes(i)), load<f64>(weights + bytes(i)));
    if (!Elimination.usable(reciprocal)) return i;
    store<f64>(scales + bytes(i), reciprocal * load<f64>(rowScales + bytes(i)));
    keepListed(i, first, column, reciprocal, cells, lower);
    keepListed(i, column + 4, end, reciprocal, cells, upper);
    first = end;
  }
  return -1;
}

/**
 * matrix ≈ D·(I + lower)·(I + upper), and scales = rowScales/D. `rows` is the pattern, in rising order and with
 * the diagonal; `positions` says where `matrix` holds each of its entries. The size of an entry is its
 * magnitude over its column's weight, and the sizes in a row should sum to about 1. Each row of each factor
 * keeps the pattern, and the `maxFill` largest other entries above `dropTolerance`. A pivot that vanishes is
 * replaced by one of size 1. `cells` is scratch for 2n + 2 doubles.
 */
export function incompleteFactor(
  n: i32,
  rows: usize,
  positions: usize,
  matrix: usize,
  dropTolerance: f64,
  maxFill: i32,
  weights: usize,
  cells: usize,
  lower: usize,
  upper: usize,
  rowScales: usize,
  scales: usize,
): i32 {
  if (maxFill == 0)
    return factorWithoutFill(n, rows, positions, matrix, weights, cells, lower, upper, rowScales, scales);
  memory.fill(cells, 0, (<usize>n) << 4);
  for (let i = 0, entry = 0; i < n; i++) {
    const mark = 2 * i + 2;
    store<i32>(Cell.at(cells, n), n, 8);
    for (let after = n, end = integerAt(Rows.starts(rows), i + 1); entry < end; entry++) {
      const j = integerAt(Rows.columns(rows), entry);
      Cell.insert(cells, after, j, load<f64>(matrix + bytes(integerAt(positions, entry))), mark);
      after = j;
    }
    for (let k = Cell.next(cells, n); k < i; k = Cell.next(cells, k)) {
      if (!(Cell.size(cells, k, weights) > dropTolerance)) continue;
      const factor = load<f64>(Cell.at(cells, k));
      const end = integerAt(Rows.starts(upper), k + 1);
      for (let at = integerAt(Rows.starts(upper), k), after = k; at < end; at++) {
        const j = integerAt(Rows.columns(upper), at);
        if (Cell.mark(cells, j) < mark) {
          while (Cell.next(cells, after) < j) after = Cell.next(cells, after);
          Cell.insert(cells, after, j, 0, mark + 1);
        }
        const cell = Cell.at(cells, j);
        store<f64>(cell, load<f64>(cell) - factor * load<f64>(Rows.values(upper) + bytes(at)));
        after = j;
      }
    }
    const reciprocal = invertPivot(load<f64>(Cell.at(cells, i)), load<f64>(weights + bytes(i)));
    if (!Elimination.usable(reciprocal)) return i;
    store<f64>(scales + bytes(i), reciprocal * load<f64>(rowScales + bytes(i)));
    keep(i, Cell.next(cells, n), i, reciprocal, dropTolerance, maxFill, weights, cells, lower);
    keep(i, Cell.next(cells, i), n, reciprocal, dropTolerance, maxFill, weights, cells, upper);
  }
  return -1;
}
