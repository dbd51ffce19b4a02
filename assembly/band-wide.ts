// Left-looking band LU, four columns at a time. Each block of columns is copied to a small window, takes the
// updates of the earlier blocks there, and leaves as one run of L and one of U. The runs hold no unused fill and follow
// one another without gaps, so a solve reads two plain streams. U's stream overwrites the columns already consumed.
// Within a run, each pair of rows has its four columns side by side.
import { swapRows, wholeBlocks } from "./elimination";
import { bytes } from "./pair";
import { factorPanel } from "./panel";
import { Substitution, withWholeBlocks } from "./substitution";
import { copy, fill } from "./vector";

export const PAIR_STEP: usize = 64;
export const COLUMN_STEP: usize = 16;

/** What is kept of each block, in eight bytes a column. It starts with the four pivot rows, counted from the block's first. */
@unmanaged
export class Block {
  pivot0: i32;
  pivot1: i32;
  pivot2: i32;
  pivot3: i32;
  swapped: bool;
  /** The rows of L below the diagonal block, and of U above it. */
  below: i32;
  above: i32;
  /** Where the diagonal block lies in U's stream. */
  diagonal: usize;

  @inline static at(records: usize, column: i32): Block {
    return changetype<Block>(records + bytes(column));
  }

  /** The lowest row that was swapped in. */
  @inline get lowestPivot(): i32 {
    return max(max(this.pivot0, this.pivot1), max(this.pivot2, this.pivot3));
  }
}

/**
 * Works four columns at a time. Entry (row, column) is double `upper + row + column * stride`, with
 * `stride` = `wholeBlocks(lower + upper)` + 3. With size = `wholeBlocks(n)` and height = `stride + padded(lower) + 5`,
 * `matrix` holds size·height doubles, `records` size, and `scratch`, aligned to 16 bytes, max(size, 4·height).
 */
export function wideBandFactor(
  n: i32,
  lower: i32,
  upper: i32,
  stride: i32,
  matrix: usize,
  records: usize,
  scratch: usize,
): i32 {
  const size = wholeBlocks(n);
  const runBytes = runBytesOf(lower);
  const multipliers = multipliersOf(size, stride, matrix);
  let upperStream = matrix;
  // The first row of the earliest block whose pivot rows extend to the present columns.
  let top = 0;
  for (let k = 0; k < size; k += 4) {
    top = advanceTop(top, k, k, upper, records);
    const above = k - top;
    const below = rowsBelow(k, size, lower);
    const step = bytes(above + 4 + below);
    openWindow(k, above, below, n, lower, upper, stride, matrix, scratch);
    applyBlocks(top, k, records, multipliers, runBytes, step, scratch);
    const run = multipliers + <usize>(k >> 2) * runBytes;
    const failed = closeWindow(Block.at(records, k), min(4, n - k), above, below, run, upperStream, scratch);
    if (failed >= 0) return k + failed;
    upperStream += bytes(4 * (above + 4));
  }
  return -1;
}

/** Moves `top` on, no further than `limit`, past the blocks whose pivot rows do not extend to column `k`. */
export function advanceTop(top: i32, limit: i32, k: i32, upper: i32, records: usize): i32 {
  while (top < limit && top + Block.at(records, top).lowestPivot + upper < k) top += 4;
  return top;
}

export function rowsBelow(k: i32, size: i32, lower: i32): i32 {
  return min(wholePairs(lower), size - 4 - k);
}

/** Copies the block of columns that starts at `k`. */
export function openWindow(
  k: i32,
  above: i32,
  below: i32,
  n: i32,
  lower: i32,
  upper: i32,
  stride: i32,
  matrix: usize,
  window: usize,
): void {
  fill(4 * (above + 4 + below), 0, window);
  for (let j = k, end = min(k + 4, n); j < end; j++, window += bytes(above + 4 + below)) {
    const first = max(0, j - upper);
    copy(
      min(n, j + lower + 1) - first,
      matrix + bytes(upper + first) + <usize>j * bytes(stride),
      window + bytes(first - k + above),
    );
  }
}

/** Applies the blocks from column `first` up to `end` to a window that has row `first` at `rows`. */
export function applyBlocks(
  first: i32,
  end: i32,
  records: usize,
  multipliers: usize,
  runBytes: usize,
  step: usize,
  rows: usize,
): void {
  for (let i = first; i < end; i += 4, rows += 32)
    updateWindow(Block.at(records, i), multipliers + <usize>(i >> 2) * runBytes, step, rows);
}

/** Factors a window that has had all its updates, and stores it. Returns −1, or its column that has no pivot. */
export function closeWindow(
  block: Block,
  columns: i32,
  above: i32,
  below: i32,
  run: usize,
  upperStream: usize,
  window: usize,
): i32 {
  const step = bytes(above + 4 + below);
  const panel = window + bytes(above);
  v128.store(changetype<usize>(block), i32x4(0, 1, 2, 3));
  const failed = factorPanel(0, columns, 4 + below, step, panel, changetype<usize>(block));
  block.swapped = block.pivot0 + block.pivot1 + block.pivot2 + block.pivot3 != 0 + 1 + 2 + 3;
  block.below = below;
  block.above = above;
  block.diagonal = upperStream + bytes(4 * above);
  interleave(4 + below, step, panel, run);
  interleave(above + 4, step, window, upperStream);
  return failed;
}

function wholePairs(count: i32): i32 {
  return (count + 1) & ~1;
}

/** The room for one block of L. */
export function runBytesOf(lower: i32): usize {
  return bytes(4 * (4 + wholePairs(lower)));
}

/** L's stream follows the matrix. */
export function multipliersOf(size: i32, stride: i32, matrix: usize): usize {
  return matrix + bytes(size * (stride + 1));
}

/** Applies an earlier block's swaps and multipliers to the four columns of the window. */
function updateWindow(block: Block, run: usize, step: usize, window: usize): void {
  if (block.swapped) swapRows(0, 4, changetype<usize>(block), 4, step, window);
  for (const end = window + 4 * step; window != end; window += 2 * step) {
    Substitution.forward(block.below, run, PAIR_STEP, COLUMN_STEP, window, true, window + step);
  }
}

function interleave(rows: i32, step: usize, columns: usize, run: usize): void {
  for (const end = columns + bytes(rows); columns != end; columns += 16, run += PAIR_STEP) {
    v128.store(run, v128.load(columns));
    v128.store(run, v128.load(columns + step), COLUMN_STEP);
    v128.store(run, v128.load(columns + 2 * step), 2 * COLUMN_STEP);
    v128.store(run, v128.load(columns + 3 * step), 3 * COLUMN_STEP);
  }
}

export function wideBandSolve(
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
  sweepBlocks(0, size, runBytesOf(lower), multipliersOf(size, stride, matrix), records, work);
  if (work != x) copy(n, work, x);
}

/** Solves with the blocks from column `first` up to `end`, of which the first has its part of L at `run`. */
export function sweepBlocks(
  first: i32,
  end: i32,
  runBytes: usize,
  run: usize,
  records: usize,
  work: usize,
): void {
  for (let k = first; k < end; k += 4, run += runBytes) {
    const block = Block.at(records, k);
    if (block.swapped) swapRows(0, 4, changetype<usize>(block), 1, 0, work + bytes(k));
    Substitution.forward(block.below, run, PAIR_STEP, COLUMN_STEP, work + bytes(k));
  }
  for (let k = end - 4; k >= first; k -= 4) {
    const block = Block.at(records, k);
    Substitution.backward(block.above, block.diagonal, PAIR_STEP, COLUMN_STEP, work + bytes(k));
  }
}
