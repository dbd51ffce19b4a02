import type { Address } from "./address.js";
import { wholeBlocks } from "./dense.js";

/** The doubles of scratch that `qrFactor` needs: a strip for the product, and for a block V: V, Vᵀ, Vᵀ·V and Vᵀ·A. */
export function qrScratch(rows: number, columns: number): number {
  const width = columns <= 8 ? 0 : Math.min(32, wholeBlocks(columns >> 1));
  return 512 + width * (2 * wholeBlocks(rows) + wholeBlocks(columns));
}

/**
 * Householder QR of a matrix with m ≥ n, whose entry (row, column) is double `row + column * stride`. It is padded
 * to `wholeBlocks(m)` rows and `wholeBlocks(n)` columns, which may hold anything and are overwritten.
 * Q is the product, from k = 0, of I − factors[k]·v·vᵀ, where v is 0 above row k, 1 in it, and column k below it.
 */
export interface QrKernels {
  /** Leaves R on and above the diagonal, and the reflections below it and in the n `factors`. */
  qrFactor(m: number, n: number, stride: number, matrix: Address, factors: Address, scratch: Address): void;
  /** Replaces the m doubles at `x` with Q·x, or with Qᵀ·x if `transposed` is 1. */
  qrReflect(
    m: number,
    n: number,
    stride: number,
    matrix: Address,
    factors: Address,
    transposed: number,
    x: Address,
  ): void;
  /** Replaces the n doubles at `x` with R⁻¹·x. */
  upperSolve(n: number, stride: number, matrix: Address, x: Address): void;
}
