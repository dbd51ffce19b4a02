import type { Address } from "./address.js";

/** The doubles of scratch that `choleskyFactor` needs: a strip for the product, and 32 packed rows. */
export function choleskyScratch(n: number): number {
  return 512 + 32 * n;
}

/**
 * A = L·Lᵀ for an n × n matrix whose entry (row, column) is double `row + column * stride`. The matrix is padded to
 * `wholeBlocks(n)` rows and columns. The padding and the upper triangle may hold anything, and are overwritten.
 */
export interface CholeskyKernels {
  /** Replaces the lower triangle with L. Returns −1, or the first column whose pivot is not positive and finite. */
  choleskyFactor(n: number, stride: number, matrix: Address, scratch: Address): number;
  /** Replaces the n doubles at `x` with A⁻¹·x, from what `choleskyFactor` left. */
  choleskySolve(n: number, stride: number, matrix: Address, x: Address): void;
}
