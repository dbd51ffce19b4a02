// The steps of band-wide.ts, in an order that lets several windows be updated at once.
// A window holds a block of four columns while it is updated.
import {
  advanceTop,
  applyBlocks,
  Block,
  closeWindow,
  multipliersOf,
  openWindow,
  rowsBelow,
  runBytesOf,
  sweepBlocks,
} from "./band-wide";
import { wholeBlocks } from "./elimination";
import { bytes } from "./pair";
import { copy, fill } from "./vector";

/** Fills the window of the block at column `k`, and applies the blocks before column `done` ≥ k − upper. */
export function prepareBandBlock(
  k: i32,
  done: i32,
  n: i32,
  lower: i32,
  upper: i32,
  stride: i32,
  matrix: usize,
  records: usize,
  window: usize,
): void {
  const size = wholeBlocks(n);
  const top = advanceTop(done ? done - 4 - Block.at(records, done - 4).above : 0, done, k, upper, records);
  const above = k - top;
  const below = rowsBelow(k, size, lower);
  Block.at(records, k).above = above;
  openWindow(k, above, below, n, lower, upper, stride, matrix, window);
  applyBlocks(
    top,
    done,
    records,
    multipliersOf(size, stride, matrix),
    runBytesOf(lower),
    bytes(above + 4 + below),
    window,
  );
}

/** Completes the blocks from `first` up to `end`, which were prepared with `done`. Returns as `wideBandFactor`. */
export function finishBandBlocks(
  first: i32,
  end: i32,
  done: i32,
  n: i32,
  lower: i32,
  stride: i32,
  matrix: usize,
  records: usize,
  window: usize,
  windowBytes: usize,
): i32 {
  const size = wholeBlocks(n);
  const runBytes = runBytesOf(lower);
  const multipliers = multipliersOf(size, stride, matrix);
  for (let k = first; k < end; k += 4, window += windowBytes) {
    const block = Block.at(records, k);
    const above = block.above;
    const below = rowsBelow(k, size, lower);
    applyBlocks(
      done,
      k,
      records,
      multipliers,
      runBytes,
      bytes(above + 4 + below),
      window + bytes(done - k + above),
    );
    const upperStream = k ? Block.at(records, k - 4).diagonal + bytes(16) : matrix;
    const run = multipliers + <usize>(k >> 2) * runBytes;
    const failed = closeWindow(block, min(4, n - k), above, below, run, upperStream, window);
    if (failed >= 0) return k + failed;
  }
  return -1;
}

function areZero(from: i32, to: i32, column: usize): bool {
  for (let row = from; row < to; row++) if (load<f64>(column + bytes(row)) != 0) return false;
  return true;
}

/** The columns nearest the edge come first, since they are the likeliest to cross it. */
function isCut(edge: i32, n: i32, lower: i32, upper: i32, step: usize, origin: usize): bool {
  for (let j = edge - 1; j >= max(0, edge - lower); j--)
    if (!areZero(edge, min(n, j + lower + 1), origin + <usize>j * step)) return false;
  for (let j = edge; j < min(n, edge + upper); j++)
    if (!areZero(max(0, j - upper), edge, origin + <usize>j * step)) return false;
  return true;
}

/**
 * The first index from `from` up to `to` at which no entry joins the unknowns before to the rest, or 0.
 * Entry (row, column) is double `row + column * stride` from `origin`.
 */
export function findBandCut(
  from: i32,
  to: i32,
  n: i32,
  lower: i32,
  upper: i32,
  stride: i32,
  origin: usize,
): i32 {
  for (let edge = from; edge < to; edge++)
    if (isCut(edge, n, lower, upper, bytes(stride), origin)) return edge;
  return 0;
}

/**
 * Solves for the unknowns between two cuts. `room` holds as many doubles, and 2·stride + 24 more: the blocks at
 * either end reach into the neighbouring parts, so the sweeps work on a copy with zeros there.
 */
export function solveBandPart(
  from: i32,
  to: i32,
  n: i32,
  lower: i32,
  stride: i32,
  matrix: usize,
  records: usize,
  room: usize,
  x: usize,
): void {
  const first = from & ~3;
  const margin = stride + 9;
  const work = room + bytes(margin) - bytes(first);
  fill(margin + 4, 0, room);
  copy(to - from, x + bytes(from), work + bytes(from));
  fill(lower + 8, 0, work + bytes(to));
  const runBytes = runBytesOf(lower);
  const run = multipliersOf(wholeBlocks(n), stride, matrix) + <usize>(first >> 2) * runBytes;
  sweepBlocks(first, wholeBlocks(to), runBytes, run, records, work);
  copy(to - from, work + bytes(from), x + bytes(from));
}
