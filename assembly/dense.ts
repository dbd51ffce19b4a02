import { divideByPivot, largestOf, subtractMultiple, swap } from "./elimination";
import { bytes } from "./pair";

export function denseFactor(n: i32, stride: i32, matrix: usize, pivots: usize): i32 {
  for (let k = 0; k < n; k++) {
    const diagonal = matrix + bytes(k + k * stride);
    const below = n - 1 - k;
    const row = k + largestOf(diagonal, below + 1);
    store<i32>(pivots + 4 * k, row);
    if (row != k)
      for (let j = 0; j < n; j++) swap(matrix + bytes(k + j * stride), matrix + bytes(row + j * stride));
    if (!divideByPivot(diagonal, below)) return k;
    for (let j = 1; j <= below; j++) {
      const top = diagonal + bytes(j * stride);
      subtractMultiple(below, load<f64>(top), diagonal + 8, top + 8);
    }
  }
  return -1;
}

export function denseSolve(n: i32, stride: i32, matrix: usize, pivots: usize, x: usize): void {
  for (let k = 0; k < n; k++) swap(x + bytes(k), x + bytes(load<i32>(pivots + 4 * k)));
  for (let k = 0; k < n; k++) {
    subtractMultiple(
      n - 1 - k,
      load<f64>(x + bytes(k)),
      matrix + bytes(k + 1 + k * stride),
      x + bytes(k + 1),
    );
  }
  for (let k = n - 1; k >= 0; k--) {
    const column = matrix + bytes(k * stride);
    const value = load<f64>(x + bytes(k)) * load<f64>(column + bytes(k));
    store<f64>(x + bytes(k), value);
    subtractMultiple(k, value, column, x);
  }
}
