// Solves with the transpose of a factored matrix. P·A = L·U gives Aᵀ = Uᵀ·Lᵀ·P, and a column of a factor is a row
// of its transpose, so each unknown takes an inner product.
// Each kernel replaces the n doubles at `x` with A⁻ᵀ·x, and takes the arguments of the solve with A.
import { Block, COLUMN_STEP, multipliersOf, PAIR_STEP, runBytesOf } from "./band-wide";
import { LARGEST_UNBLOCKED_SOLVE } from "./dense";
import { Elimination, slot, wholeBlocks } from "./elimination";
import { Sum } from "./padded";
import { bytes } from "./pair";
import { withWholeBlocks } from "./substitution";
import { copy } from "./vector";

/** The counterpart of `Substitution`, with the same arguments. */
class TransposedSubstitution {
  /** Solves for four unknowns with Uᵀ, given the even `count` before them. */
  @inline static forward(count: i32, block: usize, pairStep: usize, step: usize, x: usize): void {
    const top = block - <usize>(count >> 1) * pairStep;
    TransposedSubstitution.subtractProducts(count, top, pairStep, step, x - bytes(count), x);
    const third = block + 2 * step;
    const fourth = block + 3 * step;
    const x0 = load<f64>(x) * load<f64>(block);
    const x1 = (load<f64>(x, 8) - load<f64>(block + step) * x0) * load<f64>(block + step, 8);
    const rest2 = load<f64>(x, 16) - load<f64>(third) * x0 - load<f64>(third, 8) * x1;
    const rest3 = load<f64>(x, 24) - load<f64>(fourth) * x0 - load<f64>(fourth, 8) * x1;
    const x2 = rest2 * load<f64>(third + pairStep);
    const x3 = (rest3 - load<f64>(fourth + pairStep) * x2) * load<f64>(fourth + pairStep, 8);
    v128.store(x, f64x2(x0, x1));
    v128.store(x, f64x2(x2, x3), 16);
  }

  /** Solves for four unknowns with Lᵀ, given the even `count` after them. */
  @inline static backward(count: i32, block: usize, pairStep: usize, step: usize, x: usize): void {
    TransposedSubstitution.subtractProducts(count, block + 2 * pairStep, pairStep, step, x + 32, x);
    const bottom = block + pairStep;
    const x3 = load<f64>(x, 24);
    const x2 = load<f64>(x, 16) - load<f64>(bottom + 2 * step, 8) * x3;
    const x1 = load<f64>(x, 8) - load<f64>(bottom + step, 8) * x3 - load<f64>(bottom + step) * x2;
    const x0 = load<f64>(x) - load<f64>(bottom, 8) * x3 - load<f64>(bottom) * x2 - load<f64>(block, 8) * x1;
    v128.store(x, f64x2(x0, x1));
    v128.store(x, f64x2(x2, x3), 16);
  }

  /** x[j] −= column j · known, for four columns of `count` rows. */
  @inline static subtractProducts(
    count: i32,
    rows: usize,
    pairStep: usize,
    step: usize,
    known: usize,
    x: usize,
  ): void {
    let sum0 = f64x2.splat(0);
    let sum1 = sum0;
    let sum2 = sum0;
    let sum3 = sum0;
    for (const end = known + bytes(count); known != end; known += 16, rows += pairStep) {
      const pair = v128.load(known);
      sum0 = Sum.plusProduct(sum0, v128.load(rows), pair);
      sum1 = Sum.plusProduct(sum1, v128.load(rows + step), pair);
      sum2 = Sum.plusProduct(sum2, v128.load(rows + 2 * step), pair);
      sum3 = Sum.plusProduct(sum3, v128.load(rows + 3 * step), pair);
    }
    v128.store(x, f64x2.sub(v128.load(x), f64x2(Sum.total(sum0), Sum.total(sum1))));
    v128.store(x, f64x2.sub(v128.load(x, 16), f64x2(Sum.total(sum2), Sum.total(sum3))), 16);
  }

  /** Solves for one unknown with Uᵀ. The nearest of the `count` before it comes last, as it is the last known. */
  @inline static forwardOne(count: i32, diagonal: usize, x: usize): void {
    let rest = load<f64>(x);
    for (let at = bytes(count); at != 0; at -= 8) rest -= load<f64>(diagonal - at) * load<f64>(x - at);
    store<f64>(x, rest * load<f64>(diagonal));
  }

  /** Solves for one unknown with Lᵀ, given the `count` after it. */
  @inline static backwardOne(count: i32, diagonal: usize, x: usize): void {
    let rest = load<f64>(x);
    for (let at = bytes(count); at != 0; at -= 8) rest -= load<f64>(diagonal + at) * load<f64>(x + at);
    store<f64>(x, rest);
  }
}

/** Undoes the swaps of entries k and `pivots[k]`, for k below `count`. */
function unswap(count: i32, pivots: usize, x: usize): void {
  for (let k = count - 1; k >= 0; k--) {
    const row = load<i32>(slot(pivots, k));
    if (row != k) Elimination.swap(x + bytes(k), x + bytes(row));
  }
}

export function denseSolveTransposed(
  n: i32,
  stride: i32,
  matrix: usize,
  pivots: usize,
  scratch: usize,
  x: usize,
): void {
  const step = bytes(stride);
  const diagonalStep = step + 8;
  if (n <= LARGEST_UNBLOCKED_SOLVE) {
    for (let k = 0; k < n; k++)
      TransposedSubstitution.forwardOne(k, matrix + <usize>k * diagonalStep, x + bytes(k));
    for (let k = n - 2; k >= 0; k--)
      TransposedSubstitution.backwardOne(n - 1 - k, matrix + <usize>k * diagonalStep, x + bytes(k));
  } else {
    const size = wholeBlocks(n);
    const work = withWholeBlocks(n, x, scratch);
    for (let k = 0; k < size; k += 4)
      TransposedSubstitution.forward(k, matrix + <usize>k * diagonalStep, 16, step, work + bytes(k));
    for (let k = size - 4; k >= 0; k -= 4) {
      const block = matrix + <usize>k * diagonalStep;
      TransposedSubstitution.backward(size - 4 - k, block, 16, step, work + bytes(k));
    }
    if (work != x) copy(n, work, x);
  }
  unswap(n, pivots, x);
}

export function narrowBandSolveTransposed(
  n: i32,
  lower: i32,
  upper: i32,
  stride: i32,
  matrix: usize,
  records: usize,
  x: usize,
): void {
  const diagonalStep = bytes(stride + 1);
  let diagonal = matrix + bytes(lower + upper);
  for (let k = 0; k < n; k++, diagonal += diagonalStep)
    TransposedSubstitution.forwardOne(load<i32>(records + bytes(k), 4), diagonal, x + bytes(k));
  for (let k = n - 1; k >= 0; k--) {
    diagonal -= diagonalStep;
    TransposedSubstitution.backwardOne(min(lower, n - 1 - k), diagonal, x + bytes(k));
    const distance = load<i32>(records + bytes(k));
    if (distance != 0) Elimination.swap(x + bytes(k), x + bytes(k + distance));
  }
}

export function wideBandSolveTransposed(
  n: i32,
  lower: i32,
  _upper: i32,
  stride: i32,
  matrix: usize,
  records: usize,
  scratch: usize,
  x: usize,
): void {
  const size = wholeBlocks(n);
  const work = withWholeBlocks(n, x, scratch);
  for (let k = 0; k < size; k += 4) {
    const block = Block.at(records, k);
    TransposedSubstitution.forward(block.above, block.diagonal, PAIR_STEP, COLUMN_STEP, work + bytes(k));
  }
  for (let k = size - 4; k >= 0; k -= 4) {
    const block = Block.at(records, k);
    const run = multipliersOf(size, stride, matrix) + <usize>(k >> 2) * runBytesOf(lower);
    TransposedSubstitution.backward(block.below, run, PAIR_STEP, COLUMN_STEP, work + bytes(k));
    if (block.swapped) unswap(4, changetype<usize>(block), work + bytes(k));
  }
  if (work != x) copy(n, work, x);
}
