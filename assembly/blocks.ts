// Small diagonal blocks are inverted outright: a product has no chain of dependent steps, as substitution has.
import { Elimination, slot } from "./elimination";
import { Sum } from "./padded";
import { bytes } from "./pair";

/** Gauss-Jordan elimination in place, with partial pivoting. Returns −1, or the column that has no pivot. */
function invertBlock(size: i32, block: usize, pivots: usize): i32 {
  const height = bytes(size);
  const end = block + <usize>size * height;
  for (let k = 0, column = block; k < size; k++, column += height) {
    const row = bytes(k);
    let best = row;
    for (let at = row + 8; at != height; at += 8) {
      if (abs(load<f64>(column + at)) > abs(load<f64>(column + best))) best = at;
    }
    store<usize>(slot(pivots, k), best);
    if (best != row) for (let top = block; top != end; top += height) Elimination.swap(top + row, top + best);
    const reciprocal = 1 / load<f64>(column + row);
    if (!Elimination.usable(reciprocal)) return k;
    for (let top = block; top != end; top += height) {
      if (top == column) continue;
      const factor = reciprocal * load<f64>(top + row);
      if (factor != 0) Elimination.subtractMultiple(0, height, factor, column, top);
      store<f64>(top + row, factor);
    }
    for (let at = column; at != column + height; at += 8) store<f64>(at, -reciprocal * load<f64>(at));
    store<f64>(column + row, reciprocal);
  }
  // Swaps of the matrix's rows are swaps of the inverse's columns, in the opposite order.
  for (let k = size - 2; k >= 0; k--) {
    const column = block + <usize>k * height;
    const other = block + <usize>size * load<usize>(slot(pivots, k));
    if (other != column)
      for (let at: usize = 0; at != height; at += 8) Elimination.swap(column + at, other + at);
  }
  return -1;
}

/**
 * Replaces each of the n/size blocks, stored in turn by columns, with its inverse times diag(scales).
 * `pivots` is scratch for `size` integers.
 */
export function invertBlocks(n: i32, size: i32, blocks: usize, pivots: usize, scales: usize): i32 {
  const height = bytes(size);
  for (let first = 0; first < n; first += size) {
    const failed = invertBlock(size, blocks, pivots);
    if (failed >= 0) return first + failed;
    for (const last = scales + height; scales != last; scales += 8) {
      const scale = load<f64>(scales);
      for (const end = blocks + height; blocks != end; blocks += 8)
        store<f64>(blocks, scale * load<f64>(blocks));
    }
  }
  return -1;
}

/** out = blocks·x, for a `size` of 2 or more. `out` must not be `x`. */
export function multiplyBlocks(n: i32, size: i32, blocks: usize, x: usize, out: usize): void {
  const end = x + bytes(n);
  if (size == 2) {
    for (; x != end; x += 16, out += 16, blocks += 32) {
      const first = f64x2.mul(v128.load(blocks), v128.load64_splat(x));
      v128.store(out, Sum.plusProduct(first, v128.load(blocks, 16), v128.load64_splat(x, 8)));
    }
    return;
  }
  const height = bytes(size);
  for (; x != end; x += height, out += height, blocks += <usize>size * height) {
    // Two pairs of rows at a time. At the foot of the block they overlap, and some rows are computed twice.
    for (let row: usize = 0; row < height; row += 32) {
      const upper = min(row, height - 16);
      const lower = min(row + 16, height - 16);
      let upperSum = f64x2.splat(0);
      let lowerSum = upperSum;
      for (let from = x, column = blocks; from != x + height; from += 8, column += height) {
        const factor = v128.load64_splat(from);
        upperSum = Sum.plusProduct(upperSum, factor, v128.load(column + upper));
        lowerSum = Sum.plusProduct(lowerSum, factor, v128.load(column + lower));
      }
      v128.store(out + upper, upperSum);
      v128.store(out + lower, lowerSum);
    }
  }
}

/** out = blocksᵀ·x. `out` must not be `x`. */
export function multiplyBlocksTransposed(n: i32, size: i32, blocks: usize, x: usize, out: usize): void {
  const height = bytes(size);
  for (const end = x + bytes(n); x != end; x += height) {
    for (const last = out + height; out != last; out += 8) {
      let sum: f64 = 0;
      for (let at: usize = 0; at != height; at += 8, blocks += 8)
        sum += load<f64>(blocks) * load<f64>(x + at);
      store<f64>(out, sum);
    }
  }
}
