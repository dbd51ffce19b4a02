// The operations of the IDA guide's Table 6.1 that give a number.
import type { Address, Kernels } from "../wasm/kernels/index.js";
import { onVectors } from "./operands.js";

/**
 * Σ x·y.
 *
 * @example
 * ```ts
 * import { dot } from "analemma/linalg";
 *
 * console.log(dot([1, 2], [3, 4])); // => 11
 * ```
 */
export function dot(x: ArrayLike<number>, y: ArrayLike<number>): number {
  return onVectors({ x, y }, (kernels, n, at) => kernels.dot(n, at[0], at[1]));
}

/**
 * max |x|.
 *
 * @example
 * ```ts
 * import { maxNorm } from "analemma/linalg";
 *
 * console.log(maxNorm([1, -2])); // => 2
 * ```
 */
export function maxNorm(x: ArrayLike<number>): number {
  return onVectors({ x }, (kernels, n, at) => kernels.maxAbsolute(n, at[0]));
}

/**
 * Σ |x|.
 *
 * @example
 * ```ts
 * import { oneNorm } from "analemma/linalg";
 *
 * console.log(oneNorm([1, -2])); // => 3
 * ```
 */
export function oneNorm(x: ArrayLike<number>): number {
  return onVectors({ x }, (kernels, n, at) => kernels.sumAbsolute(n, at[0]));
}

/**
 * √Σ (x·weights)². Without weights it is the Euclidean norm.
 *
 * @example
 * ```ts
 * import { weightedNorm } from "analemma/linalg";
 *
 * console.log(weightedNorm([3, 2], [1, 2])); // => 5
 * ```
 */
export function weightedNorm(x: ArrayLike<number>, weights?: ArrayLike<number>): number {
  return onVectors(weights === undefined ? { x } : { x, weights }, (kernels, n, at) => {
    if (weights !== undefined) kernels.multiply(n, at[0], at[1], at[0]);
    return rootOfSquares(kernels, n, at[0], 1);
  });
}

/**
 * √(Σ (x·weights)² / n), the norm of the solvers' error tests. The sum leaves out entries whose `mask` is zero.
 *
 * @example
 * ```ts
 * import { weightedRmsNorm } from "analemma/linalg";
 *
 * console.log(weightedRmsNorm([3, 2, 9, 0], [1, 2, 1, 1], [1, 1, 0, 1])); // => 2.5
 * ```
 */
export function weightedRmsNorm(
  x: ArrayLike<number>,
  weights: ArrayLike<number>,
  mask?: ArrayLike<number>,
): number {
  return onVectors(mask === undefined ? { x, weights } : { x, weights, mask }, (kernels, n, at, first) => {
    if (mask !== undefined) kernels.absolute(n, at[2], at[2]);
    const squares =
      mask === undefined
        ? kernels.weightedSquares(n, at[0], at[1])
        : kernels.maskedSquares(n, at[0], at[1], at[2]);
    if (squares > 1 / SAFE_RANGE && squares < Infinity) return Math.sqrt(squares / n);
    kernels.multiply(n, at[0], at[1], at[0]);
    if (mask !== undefined) for (let i = 0; i < n; i++) if (!mask[i]) first[i] = 0;
    return rootOfSquares(kernels, n, at[0], n);
  });
}

/**
 * The least entry; `Infinity` if there is none.
 *
 * @example
 * ```ts
 * import { minimum } from "analemma/linalg";
 *
 * console.log(minimum([1, -2])); // => -2
 * ```
 */
export function minimum(x: ArrayLike<number>): number {
  return onVectors({ x }, (kernels, n, at) => kernels.minimum(n, at[0]));
}

/**
 * The least quotient whose denominator is not zero; `Infinity` if there is none.
 *
 * @example
 * ```ts
 * import { minQuotient } from "analemma/linalg";
 *
 * console.log(minQuotient([6, -1, 8], [2, 0, 4])); // => 2
 * ```
 */
export function minQuotient(numerators: ArrayLike<number>, denominators: ArrayLike<number>): number {
  return onVectors({ numerators, denominators }, (kernels, n, at) => kernels.minQuotient(n, at[0], at[1]));
}

/** Within this factor of 1, the largest entry has a square that is far from overflow and underflow. */
const SAFE_RANGE = 2 ** 400;
/** A power of two, so exact, that brings any other double within that range. */
const RESCALING = 2 ** 700;

/** √(Σ x² / count). It may overwrite x. */
export function rootOfSquares(kernels: Kernels, n: number, x: Address, count: number): number {
  const largest = kernels.maxAbsolute(n, x);
  if (largest === 0) return 0;
  const factor = largest > SAFE_RANGE ? 1 / RESCALING : largest < 1 / SAFE_RANGE ? RESCALING : 1;
  if (factor !== 1) kernels.scale(n, factor, x, x);
  return Math.sqrt(kernels.dot(n, x, x) / count) / factor;
}
