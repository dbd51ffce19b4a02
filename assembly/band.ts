import { divideByPivot, largestOf, subtractMultiple, swap } from "./elimination";
import { bytes } from "./pair";
import { fill } from "./vector";

export function bandFactor(n: i32, lower: i32, upper: i32, stride: i32, matrix: usize, pivots: usize): i32 {
  for (let k = 0; k < n; k++) fill(lower, 0, matrix + bytes(k * (stride + 1)));
  let reach = 0;
  for (let k = 0; k < n; k++) {
    const diagonal = matrix + bytes(lower + upper + k * (stride + 1));
    const below = min(lower, n - 1 - k);
    const distance = largestOf(diagonal, below + 1);
    store<i32>(pivots + 4 * k, distance);
    reach = min(max(reach, k + distance + upper), n - 1);
    swap(diagonal, diagonal + bytes(distance));
    if (!divideByPivot(diagonal, below)) return k;
    for (let j = 1; j <= reach - k; j++) {
      const top = diagonal + bytes(j * stride);
      swap(top, top + bytes(distance));
      subtractMultiple(below, load<f64>(top), diagonal + 8, top + 8);
    }
  }
  return -1;
}

export function bandSolve(
  n: i32,
  lower: i32,
  upper: i32,
  stride: i32,
  matrix: usize,
  pivots: usize,
  x: usize,
): void {
  const first = matrix + bytes(lower + upper);
  for (let k = 0; k < n; k++) {
    const entry = x + bytes(k);
    swap(entry, entry + bytes(load<i32>(pivots + 4 * k)));
    subtractMultiple(min(lower, n - 1 - k), load<f64>(entry), first + bytes(k * (stride + 1) + 1), entry + 8);
  }
  for (let k = n - 1; k >= 0; k--) {
    const diagonal = first + bytes(k * (stride + 1));
    const above = min(lower + upper, k);
    const value = load<f64>(x + bytes(k)) * load<f64>(diagonal);
    store<f64>(x + bytes(k), value);
    subtractMultiple(above, value, diagonal - bytes(above), x + bytes(k - above));
  }
}
