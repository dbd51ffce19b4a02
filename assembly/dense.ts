// LU with partial pivoting of an n × n matrix whose entry (row, column) is double `row + column * stride`.
// The matrix is aligned to 16 bytes, has an even stride, and is padded to `wholeBlocks(n)` rows and columns
// of any content. `scratch` holds `max(4 * min(n, 128), wholeBlocks(n))` doubles.
// It is recursive: halving the columns turns nearly all the work into large matrix products.
import { Elimination, slot, swapRows, wholeBlocks } from "./elimination";
import { bytes } from "./pair";
import { factorPanel } from "./panel";
import { subtractProduct } from "./product";
import { Substitution, withWholeBlocks } from "./substitution";
import { Sweep } from "./sweep";
import { copy } from "./vector";

/** Up to these sizes, blocks cost more than they save. */
const LARGEST_UNBLOCKED_FACTOR = 12;
export const LARGEST_UNBLOCKED_SOLVE = 6;

/**
 * Overwrites the matrix with P·A = L·U: L below the diagonal, U above it and the reciprocals of the pivots on it.
 * Step k swaps rows k and `pivots[k]`, of n 32-bit integers.
 * Returns −1, or the first column whose pivot has no finite, nonzero reciprocal.
 */
export function denseFactor(n: i32, stride: i32, matrix: usize, pivots: usize, scratch: usize): i32 {
  const step = bytes(stride);
  const failed =
    n <= LARGEST_UNBLOCKED_FACTOR
      ? factorPanel(0, n, n, step, matrix, pivots)
      : factorColumns(0, n, n, step, matrix, pivots, scratch);
  if (n > LARGEST_UNBLOCKED_SOLVE && (n & 3) != 0) clearPadding(n, step, matrix);
  return failed;
}

/** Zeroes the padding. It never reaches the factors, but the solve reads it, and a NaN may have spread there. */
export function clearPadding(n: i32, step: usize, matrix: usize): void {
  const size = wholeBlocks(n);
  for (let j = 0; j < size; j++, matrix += step) {
    for (let i = j < n ? n : 0; i < size; i++) store<f64>(matrix + bytes(i), 0);
  }
}

/** Factors the columns from `first` up to `end`, which all earlier ones have updated. Returns as `denseFactor`. */
export function factorColumns(
  first: i32,
  end: i32,
  n: i32,
  step: usize,
  matrix: usize,
  pivots: usize,
  scratch: usize,
): i32 {
  const left = matrix + <usize>first * step;
  if (end - first <= 4) return factorPanel(first, end - first, n, step, left, pivots);
  const width = wholeBlocks((end - first) >> 1);
  const middle = first + width;
  const right = matrix + <usize>middle * step;

  let failed = factorColumns(first, middle, n, step, matrix, pivots, scratch);
  if (failed >= 0) return failed;
  updateColumns(first, middle, end - middle, n - middle, step, left, right, pivots, scratch);
  failed = factorColumns(middle, end, n, step, matrix, pivots, scratch);
  if (failed < 0) swapRows(middle, end, pivots, width, step, left);
  return failed;
}

/** Applies the factored columns at `left`, from `first` up to `middle`, to those at `right`: to U, and `below` more rows. */
export function updateColumns(
  first: i32,
  middle: i32,
  columns: i32,
  below: i32,
  step: usize,
  left: usize,
  right: usize,
  pivots: usize,
  scratch: usize,
): void {
  swapRows(first, middle, pivots, columns, step, right);
  // Each strip of U takes the strips above it, and then the rows below take them all.
  for (let i = first; i <= middle; i += 4) {
    const rows = i < middle ? 4 : below;
    subtractProduct(
      rows,
      columns,
      i - first,
      left + bytes(i),
      step,
      right + bytes(first),
      step,
      right + bytes(i),
      step,
      scratch,
    );
    if (i < middle) solveStrip(columns, left + <usize>(i - first) * step + bytes(i), step, right + bytes(i));
  }
}

/** Solves for four rows of U with the unit lower triangle at `block`. */
function solveStrip(columns: i32, block: usize, step: usize, strip: usize): void {
  for (; columns > 0; columns--, strip += step) Substitution.forward(0, block, 16, step, strip);
}

/** Replaces the n doubles at `x` with A⁻¹·x, from what `denseFactor` left. */
export function denseSolve(
  n: i32,
  stride: i32,
  matrix: usize,
  pivots: usize,
  scratch: usize,
  x: usize,
): void {
  for (let k = 0; k < n; k++) {
    const row = load<i32>(slot(pivots, k));
    if (row != k) Elimination.swap(x + bytes(k), x + bytes(row));
  }
  if (n > LARGEST_UNBLOCKED_SOLVE) solveByBlocks(n, bytes(stride), matrix, scratch, x);
  else Sweep.solve(false, n, n - 1, stride, matrix, 0, x);
}

function solveByBlocks(n: i32, step: usize, block: usize, scratch: usize, x: usize): void {
  const size = wholeBlocks(n);
  const blockStep = step * 4 + 32;
  const work = withWholeBlocks(n, x, scratch);
  for (let k = 0; k < size; k += 4, block += blockStep)
    Substitution.forward(size - 4 - k, block, 16, step, work + bytes(k));
  for (let k = size - 4; k >= 0; k -= 4) {
    block -= blockStep;
    Substitution.backward(k, block, 16, step, work + bytes(k));
  }
  if (work != x) copy(n, work, x);
}
