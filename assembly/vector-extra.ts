// The rest of the IDA guide's Table 6.1: the vector operations that no solver calls.
import { Entrywise, Operation } from "./entrywise";
import { bytes } from "./pair";
import { Reduction, Term } from "./reduction";

/** z = 1 where |x| ≥ threshold, else 0 */
export function compare(n: i32, threshold: f64, x: usize, z: usize): void {
  Entrywise.map(Operation.Compare, n, threshold, x, 1, 0, z);
}

/** Σ (x·weights)² over the entries where mask > 0 */
export function maskedSquares(n: i32, x: usize, weights: usize, mask: usize): f64 {
  return Reduction.over(Term.MaskedSquare, n, x, weights, mask);
}

/** Σ |x| */
export function sumAbsolute(n: i32, x: usize): f64 {
  return Reduction.over(Term.Magnitude, n, x, 0, 0);
}

/** z = 1/x where x ≠ 0, other entries untouched. Returns the number of zeros. */
export function invertNonzero(n: i32, x: usize, z: usize): i32 {
  let zeros = 0;
  for (let at: usize = 0; at < bytes(n); at += 8) {
    const value = load<f64>(x + at);
    if (value == 0) zeros++;
    else store<f64>(z + at, 1 / value);
  }
  return zeros;
}

/**
 * mask = 1 where x breaks its constraint (2: > 0, 1: ≥ 0, −1: ≤ 0, −2: < 0, 0: none), else 0.
 * Returns the number broken.
 */
export function constraintMask(n: i32, constraints: usize, x: usize, mask: usize): i32 {
  let count = 0;
  for (let at: usize = 0; at < bytes(n); at += 8) {
    const constraint = load<f64>(constraints + at);
    const signed = constraint * load<f64>(x + at);
    const broken = constraint != 0 && !(abs(constraint) == 2 ? signed > 0 : signed >= 0);
    store<f64>(mask + at, <f64>(<i32>broken));
    count += <i32>broken;
  }
  return count;
}
