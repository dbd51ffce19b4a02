// The vector operations of the IDA guide's Table 6.1, on exactly `n` doubles at any 8-byte alignment.
// The result `z` may be one of the inputs. Reductions return local sums: `Norms` turns them into norms.
import { Entrywise, Operation } from "./entrywise";
import { Reduction, Term } from "./reduction";

/** z = a·x + b·y */
export function linearSum(n: i32, a: f64, x: usize, b: f64, y: usize, z: usize): void {
  Entrywise.map(Operation.LinearSum, n, a, x, b, y, z);
}

/** z = value */
export function fill(n: i32, value: f64, z: usize): void {
  Entrywise.map(Operation.Fill, n, value, 0, 0, 0, z);
}

/** z = x; the two must not overlap in part. */
export function copy(n: i32, x: usize, z: usize): void {
  Entrywise.map(Operation.Copy, n, 0, x, 0, 0, z);
}

/** z = x·y, entry by entry */
export function multiply(n: i32, x: usize, y: usize, z: usize): void {
  Entrywise.map(Operation.Multiply, n, 0, x, 0, y, z);
}

/** z = x/y, entry by entry */
export function divide(n: i32, x: usize, y: usize, z: usize): void {
  Entrywise.map(Operation.Divide, n, 0, x, 0, y, z);
}

/** z = factor·x */
export function scale(n: i32, factor: f64, x: usize, z: usize): void {
  Entrywise.map(Operation.Scale, n, factor, x, 0, 0, z);
}

/** z = |x| */
export function absolute(n: i32, x: usize, z: usize): void {
  Entrywise.map(Operation.Absolute, n, 0, x, 0, 0, z);
}

/** z = 1/x */
export function invert(n: i32, x: usize, z: usize): void {
  Entrywise.map(Operation.Invert, n, 1, x, 0, 0, z);
}

/** z = x + value */
export function addConstant(n: i32, x: usize, value: f64, z: usize): void {
  Entrywise.map(Operation.AddConstant, n, value, x, 0, 0, z);
}

/** Σ x·y */
export function dot(n: i32, x: usize, y: usize): f64 {
  return Reduction.over(Term.Product, n, x, y, 0);
}

/** Σ (x·weights)² */
export function weightedSquares(n: i32, x: usize, weights: usize): f64 {
  return Reduction.over(Term.WeightedSquare, n, x, weights, 0);
}

/** max |x|, or NaN if any entry is NaN */
export function maxAbsolute(n: i32, x: usize): f64 {
  return Reduction.over(Term.LargestMagnitude, n, x, 0, 0);
}

/** min x, or NaN if any entry is NaN */
export function minimum(n: i32, x: usize): f64 {
  return Reduction.over(Term.LeastValue, n, x, 0, 0);
}

/** min numerators/denominators over the nonzero denominators; Infinity if there is none. */
export function minQuotient(n: i32, numerators: usize, denominators: usize): f64 {
  return Reduction.over(Term.LeastQuotient, n, numerators, denominators, 0);
}
