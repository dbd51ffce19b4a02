// The steps of `denseFactor` and `denseSolve`. A `step` is the bytes from one column to the next, and ranges of rows
// and columns start on multiples of four. Each row takes its terms in the order that `denseSolve` gives them.
import { Elimination, slot, wholeBlocks } from "./elimination";
import { bytes } from "./pair";
import { Substitution } from "./substitution";
import { copy, fill } from "./vector";

export { clearPadding, factorColumns, updateColumns } from "./dense";
export { swapRows } from "./elimination";
export { subtractProduct } from "./product";

/** work = P·x, padded with zeros to whole blocks. */
export function permuteInto(n: i32, pivots: usize, x: usize, work: usize): void {
  fill(4, 0, work + bytes(wholeBlocks(n) - 4));
  copy(n, x, work);
  for (let k = 0; k < n; k++) {
    const row = load<i32>(slot(pivots, k));
    if (row != k) Elimination.swap(work + bytes(k), work + bytes(row));
  }
}

/** Takes four columns, each `step` bytes after the one before, times the unknowns `spacing` apart from `rows` of x. */
function subtractFour(rows: i32, column: usize, step: usize, known: usize, spacing: usize, x: usize): void {
  const x0 = v128.load64_splat(known);
  const x1 = v128.load64_splat(known + spacing);
  const x2 = v128.load64_splat(known + 2 * spacing);
  const x3 = v128.load64_splat(known + 3 * spacing);
  for (const end = x + bytes(rows); x != end; x += 16, column += 16) {
    const a0 = v128.load(column);
    const a1 = v128.load(column + step);
    const a2 = v128.load(column + 2 * step);
    const a3 = v128.load(column + 3 * step);
    v128.store(x, Substitution.minusFour(v128.load(x), a0, x0, a1, x1, a2, x2, a3, x3));
  }
}

/**
 * Takes L's columns from `first` up to `end`, times their unknowns, from the rows of x from `from` up to `to`.
 * If those rows come next, it also solves for them.
 */
export function forwardRows(
  first: i32,
  end: i32,
  from: i32,
  to: i32,
  step: usize,
  matrix: usize,
  x: usize,
): void {
  for (let k = first; k < end; k += 4)
    subtractFour(to - from, matrix + <usize>k * step + bytes(from), step, x + bytes(k), 8, x + bytes(from));
  if (from != end) return;
  for (let k = from; k < to; k += 4)
    Substitution.forward(to - 4 - k, matrix + <usize>k * step + bytes(k), 16, step, x + bytes(k));
}

/** As `forwardRows`, with U. */
export function backwardRows(
  first: i32,
  end: i32,
  from: i32,
  to: i32,
  step: usize,
  matrix: usize,
  x: usize,
): void {
  for (let k = end - 1; k >= first; k -= 4)
    subtractFour(to - from, matrix + <usize>k * step + bytes(from), -step, x + bytes(k), -8, x + bytes(from));
  if (to != first) return;
  for (let k = to - 4; k >= from; k -= 4)
    Substitution.backward(k - from, matrix + <usize>k * step + bytes(k), 16, step, x + bytes(k));
}
