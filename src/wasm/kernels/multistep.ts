import type { Address } from "./address.js";

/** `coefficients[j]` is the scale βⱼ of difference j, and `coefficients[SLOPES + j]` its share of y′. */
export const SLOPES = 16;

/**
 * The fused passes of a multistep method. `history` holds the modified divided differences φ₀ = y, φ₁, … at intervals
 * of `stride` bytes. Only `accept` changes them, so a failed step has nothing to undo. All vectors are padded.
 */
export interface MultistepKernels {
  /** y = Σ βⱼφⱼ up to `order`, y′ likewise with the slopes, and correction = 0. */
  predict(
    n: number,
    order: number,
    history: Address,
    stride: number,
    coefficients: Address,
    y: Address,
    yp: Address,
    correction: Address,
  ): void;
  /** With d = scale·update: y −= d, y′ −= alpha·d, correction −= d. Returns Σ (d·weights)². */
  correct(
    n: number,
    scale: number,
    alpha: number,
    update: Address,
    weights: Address,
    y: Address,
    yp: Address,
    correction: Address,
  ): number;
  /** `sums` gets the weighted squares of the new differences φ of numbers order − 1 to order + 2. */
  errorSquares(
    n: number,
    order: number,
    history: Address,
    stride: number,
    coefficients: Address,
    correction: Address,
    weights: Address,
    sums: Address,
  ): void;
  /** Moves the differences on to the new point `y`; the correction becomes number order + 1. */
  accept(
    n: number,
    order: number,
    history: Address,
    stride: number,
    coefficients: Address,
    correction: Address,
    y: Address,
  ): void;
  /** out = Σ factors[j]·vectors[j] */
  combine(n: number, count: number, vectors: Address, stride: number, factors: Address, out: Address): void;
}
