// Unblocked LU: the whole of a tiny matrix, or a few columns of a large one.
import { Elimination, slot } from "./elimination";
import { bytes, Pair } from "./pair";

/** Up to this many candidates, a pivot is found soonest one entry at a time. */
const SHORT_COLUMN = 8;

/** How far below `diagonal` the largest in magnitude of it and the `count` entries under it lies. */
function pivotDistance(diagonal: usize, count: i32): i32 {
  let distance = 0;
  if (count < SHORT_COLUMN) {
    let largest = abs(load<f64>(diagonal));
    for (let i = 1; i <= count; i++) {
      const magnitude = abs(load<f64>(diagonal + bytes(i)));
      if (magnitude > largest) {
        largest = magnitude;
        distance = i;
      }
    }
  } else {
    const largest = largestMagnitude(diagonal, count);
    while (abs(load<f64>(diagonal + bytes(distance))) != largest && !isNaN(largest)) distance++;
  }
  return distance;
}

/** Of `diagonal` and the `count` ≥ 4 entries under it. A NaN counts only on the diagonal. */
function largestMagnitude(diagonal: usize, count: i32): f64 {
  const own = f64x2.abs(v128.load64_splat(diagonal));
  // The last four are taken apart, so the loop needs no tail.
  const last = diagonal + bytes(count - 3);
  let first = f64x2.pmax(own, f64x2.abs(v128.load(last)));
  let second = f64x2.pmax(own, f64x2.abs(v128.load(last, 16)));
  for (let at = (diagonal + 8) & ~15; at < last; at += 32) {
    first = f64x2.pmax(first, f64x2.abs(v128.load(at)));
    second = f64x2.pmax(second, f64x2.abs(v128.load(at, 16)));
  }
  first = f64x2.pmax(first, second);
  return Pair.low(f64x2.pmax(first, f64x2.splat(Pair.high(first))));
}

/**
 * Factors `columns` ≥ 1 columns of `rows` rows, the first of which is column `first` and has its row 0 at `panel`.
 * They lie `step` bytes apart, aligned to 16 and padded to an even length. Rows are swapped within them only.
 * Returns −1, or the column that has no pivot.
 */
export function factorPanel(
  first: i32,
  columns: i32,
  rows: i32,
  step: usize,
  panel: usize,
  pivots: usize,
): i32 {
  const end = bytes(rows);
  const panelEnd = panel + <usize>columns * step;
  let pivot = load<f64>(panel + bytes(first));
  for (let k = first, column = panel; ; k++, column += step) {
    const top = bytes(k);
    const row = k + pivotDistance(column + top, rows - k - 1);
    store<i32>(slot(pivots, k), row);
    if (row != k) {
      for (let other = panel; other != panelEnd; other += step)
        Elimination.swap(other + top, other + bytes(row));
      pivot = load<f64>(column + top);
    }
    const reciprocal = 1 / pivot;
    if (!Elimination.usable(reciprocal)) return k;
    store<f64>(column + top, reciprocal);
    if (k == rows - 1) break;
    const next = column + step;
    if (next != panelEnd) {
      // The likely next pivot is worked out ahead, so that its division need not wait for the loops below.
      pivot = load<f64>(next + top, 8) - load<f64>(column + top, 8) * reciprocal * load<f64>(next + top);
    }

    // Pairs always start on even rows: a load that straddles two recent stores stalls.
    const start = (top + 16) & ~15;
    const hasSingle = (k & 1) == 0;
    let single: f64 = 0;
    if (hasSingle) {
      single = load<f64>(column + top, 8) * reciprocal;
      store<f64>(column + top, single, 8);
    }
    const scale = f64x2.splat(reciprocal);
    for (let at = start; at < end; at += 16)
      v128.store(column + at, f64x2.mul(v128.load(column + at), scale));
    if (next == panelEnd) break;
    for (let target = next; target != panelEnd; target += step) {
      const factor = v128.load64_splat(target + top);
      if (hasSingle) store<f64>(target + top, load<f64>(target + top, 8) - single * Pair.low(factor), 8);
      for (let at = start; at < end; at += 16) {
        v128.store(target + at, Pair.minusProduct(v128.load(target + at), factor, v128.load(column + at)));
      }
    }
  }
  return -1;
}
