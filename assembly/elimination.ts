// The scalar steps that dense and band elimination share.
import { bytes } from "./pair";

/** `count` rounded up to whole blocks of four. */
export function wholeBlocks(count: i32): i32 {
  return (count + 3) & ~3;
}

/** The address of entry `index` of a list of 32-bit integers. */
export function slot(list: usize, index: i32): usize {
  return list + ((<usize>index) << 2);
}

export class Elimination {
  /** Whether a pivot with this reciprocal can be divided by. */
  @inline static usable(reciprocal: f64): bool {
    return abs(reciprocal) > 0 && abs(reciprocal) < Infinity;
  }

  @inline static swap(first: usize, second: usize): void {
    const held = load<f64>(first);
    store<f64>(first, load<f64>(second));
    store<f64>(second, held);
  }

  /** target −= factor·source, over the bytes from `start` to `end` of both. */
  @inline static subtractMultiple(start: usize, end: usize, factor: f64, source: usize, target: usize): void {
    for (let at = start; at != end; at += 8) {
      store<f64>(target + at, load<f64>(target + at) - factor * load<f64>(source + at));
    }
  }
}

/** Swaps rows k and `pivots[k]`, for k from `first` up to `end`, in each of `columns` columns. */
export function swapRows(
  first: i32,
  end: i32,
  pivots: usize,
  columns: i32,
  step: usize,
  matrix: usize,
): void {
  while (first < end && load<i32>(slot(pivots, first)) == first) first++;
  if (first == end) return;
  // Four columns at a time, so that their cache misses overlap.
  for (; columns > 0; columns -= 4, matrix += 4 * step) {
    for (let k = first; k < end; k++) {
      const own = matrix + bytes(k);
      const other = matrix + bytes(load<i32>(slot(pivots, k)));
      if (own == other) continue;
      Elimination.swap(own, other);
      if (columns > 1) Elimination.swap(own + step, other + step);
      if (columns > 2) Elimination.swap(own + 2 * step, other + 2 * step);
      if (columns > 3) Elimination.swap(own + 3 * step, other + 3 * step);
    }
  }
}
