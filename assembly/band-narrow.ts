// Band LU one column at a time, in place. On a narrow band the time goes in waiting for the previous column.
// The records are those that `Sweep` reads.
import { Elimination } from "./elimination";
import { bytes } from "./pair";
import { Sweep } from "./sweep";

/**
 * Works a column at a time. Entry (row, column) is double `lower + upper + row + column * stride`, with
 * `stride` ≥ 2·lower + upper. `matrix` holds `n * (stride + 1)` doubles and `records` n.
 */
export function narrowBandFactor(
  n: i32,
  lower: i32,
  upper: i32,
  stride: i32,
  matrix: usize,
  records: usize,
): i32 {
  const step = bytes(stride);
  let diagonal = matrix + bytes(lower + upper);
  let pivot = load<f64>(diagonal);
  // The last column that any pivot row so far extends to.
  let reach = -1;
  for (let k = 0; k < n; k++, diagonal += step + 8) {
    const below = min(lower, n - 1 - k);
    const end = bytes(below + 1);
    let distance = 0;
    for (let i = 1; i <= below; i++) {
      const candidate = load<f64>(diagonal + bytes(i));
      if (abs(candidate) > abs(pivot)) {
        pivot = candidate;
        distance = i;
      }
    }
    store<i32>(records + bytes(k), distance);
    for (const last = min(k + distance + upper, n - 1); reach < last;) {
      const height = ++reach - k;
      store<i32>(records + bytes(reach), height, 4);
      // Only the fill that is reached is cleared.
      for (let i = 0; i < height - upper; i++) store<f64>(diagonal + <usize>height * step + bytes(i), 0);
    }
    const rowEnd = diagonal + <usize>(reach - k + 1) * step;
    if (distance != 0) {
      for (let top = diagonal; top != rowEnd; top += step) Elimination.swap(top, top + bytes(distance));
    }
    const reciprocal = 1 / pivot;
    if (!Elimination.usable(reciprocal)) return k;
    store<f64>(diagonal, reciprocal);
    if (k == n - 1) break;

    pivot = load<f64>(diagonal + step, 8);
    if (below == 0) continue;
    const multiplier = load<f64>(diagonal, 8) * reciprocal;
    // The next pivot stays in a register, though the loops below store it too.
    if (reach > k) pivot -= multiplier * load<f64>(diagonal + step);
    store<f64>(diagonal, multiplier, 8);
    for (let at: usize = 16; at != end; at += 8)
      store<f64>(diagonal + at, load<f64>(diagonal + at) * reciprocal);
    for (let top = diagonal + step; top != rowEnd; top += step) {
      const factor = load<f64>(top);
      store<f64>(top, load<f64>(top, 8) - multiplier * factor, 8);
      Elimination.subtractMultiple(16, end, factor, diagonal, top);
    }
  }
  return -1;
}

export function narrowBandSolve(
  n: i32,
  lower: i32,
  upper: i32,
  stride: i32,
  matrix: usize,
  records: usize,
  x: usize,
): void {
  Sweep.solve(true, n, lower, stride, matrix + bytes(lower + upper), records, x);
}
