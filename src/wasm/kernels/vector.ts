import type { Address } from "./address.js";

/**
 * The vector operations of the IDA guide's Table 6.1, on exactly `n` doubles at any 8-byte alignment.
 * The result `z` may be one of the inputs. Reductions return local sums: `Norms` turns them into norms.
 */
export interface VectorKernels {
  /** z = a·x + b·y */
  linearSum(n: number, a: number, x: Address, b: number, y: Address, z: Address): void;
  /** z = value */
  fill(n: number, value: number, z: Address): void;
  /** z = x; the two must not overlap in part. */
  copy(n: number, x: Address, z: Address): void;
  /** z = x·y, entry by entry */
  multiply(n: number, x: Address, y: Address, z: Address): void;
  /** z = x/y, entry by entry */
  divide(n: number, x: Address, y: Address, z: Address): void;
  /** z = factor·x */
  scale(n: number, factor: number, x: Address, z: Address): void;
  /** z = |x| */
  absolute(n: number, x: Address, z: Address): void;
  /** z = 1/x */
  invert(n: number, x: Address, z: Address): void;
  /** z = x + value */
  addConstant(n: number, x: Address, value: number, z: Address): void;
  /** Σ x·y */
  dot(n: number, x: Address, y: Address): number;
  /** max |x|, or NaN if any entry is NaN */
  maxAbsolute(n: number, x: Address): number;
  /** Σ (x·weights)² */
  weightedSquares(n: number, x: Address, weights: Address): number;
  /** min x, or NaN if any entry is NaN */
  minimum(n: number, x: Address): number;
  /** min numerators/denominators over the nonzero denominators; Infinity if there is none. */
  minQuotient(n: number, numerators: Address, denominators: Address): number;
}

/** The rest of that table, which no solver calls. */
export interface ExtraVectorKernels {
  /** z = 1 where |x| ≥ threshold, else 0 */
  compare(n: number, threshold: number, x: Address, z: Address): void;
  /** Σ (x·weights)² over the entries where mask > 0 */
  maskedSquares(n: number, x: Address, weights: Address, mask: Address): number;
  /** Σ |x| */
  sumAbsolute(n: number, x: Address): number;
  /** z = 1/x where x ≠ 0, other entries untouched. Returns the number of zeros. */
  invertNonzero(n: number, x: Address, z: Address): number;
  /**
   * mask = 1 where x breaks its constraint (2: > 0, 1: ≥ 0, −1: ≤ 0, −2: < 0, 0: none), else 0.
   * Returns the number broken.
   */
  constraintMask(n: number, constraints: Address, x: Address, mask: Address): number;
}
