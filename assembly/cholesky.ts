// Recursive Cholesky: halving the columns turns nearly all the work into large matrix products.
// A = L·Lᵀ for an n × n matrix whose entry (row, column) is double `row + column * stride`. The matrix is padded to
// `wholeBlocks(n)` rows and columns. The padding and the upper triangle may hold anything, and are overwritten.
import { STRIP_BYTES, subtractColumn, transpose } from "./columns";
import { wholeBlocks } from "./elimination";
import { bytes } from "./pair";
import { subtractProduct } from "./product";
import { dot, scale } from "./vector";

/** Columns are updated this many at a time, from the diagonal down. Wider blocks waste more work above it. */
const BLOCK_COLUMNS = 32;

/** Replaces the lower triangle with L. Returns −1, or the first column whose pivot is not positive and finite. */
export function choleskyFactor(n: i32, stride: i32, matrix: usize, scratch: usize): i32 {
  return factorColumns(0, n, n, bytes(stride), matrix, scratch);
}

/** Factors the columns from `first` up to `end`, which all earlier ones have updated. */
function factorColumns(first: i32, end: i32, n: i32, step: usize, matrix: usize, scratch: usize): i32 {
  if (end - first <= 4) return factorPanel(first, end, n, step, matrix);
  const depth = wholeBlocks((end - first) >> 1);
  const middle = first + depth;
  const failed = factorColumns(first, middle, n, step, matrix, scratch);
  if (failed >= 0) return failed;
  const packed = scratch + STRIP_BYTES;
  for (let j = middle; j < end; j += BLOCK_COLUMNS) {
    const width = wholeBlocks(min(BLOCK_COLUMNS, end - j));
    const left = matrix + <usize>first * step + bytes(j);
    const diagonal = matrix + <usize>j * (step + 8);
    transpose(width, depth, left, step, packed, bytes(depth));
    subtractProduct(n - j, width, depth, left, step, packed, bytes(depth), diagonal, step, scratch);
  }
  return factorColumns(middle, end, n, step, matrix, scratch);
}

function factorPanel(first: i32, end: i32, n: i32, step: usize, matrix: usize): i32 {
  for (let k = first; k < end; k++) {
    const diagonal = matrix + <usize>k * (step + 8);
    for (let left = diagonal - <usize>(k - first) * step; left != diagonal; left += step) {
      subtractColumn(n - k, load<f64>(left), left, diagonal);
    }
    const pivot = load<f64>(diagonal);
    if (!(pivot > 0 && pivot < Infinity)) return k;
    const root = sqrt(pivot);
    store<f64>(diagonal, root);
    scale(n - k - 1, 1 / root, diagonal + 8, diagonal + 8);
  }
  return -1;
}

/** Replaces the n doubles at `x` with A⁻¹·x, from what `choleskyFactor` left. */
export function choleskySolve(n: i32, stride: i32, diagonal: usize, x: usize): void {
  const diagonalStep = bytes(stride + 1);
  for (let below = n - 1; below >= 0; below--, diagonal += diagonalStep, x += 8) {
    const solved = load<f64>(x) / load<f64>(diagonal);
    store<f64>(x, solved);
    subtractColumn(below, solved, diagonal + 8, x + 8);
  }
  for (let below = 0; below < n; below++) {
    diagonal -= diagonalStep;
    x -= 8;
    store<f64>(x, (load<f64>(x) - dot(below, diagonal + 8, x + 8)) / load<f64>(diagonal));
  }
}
