// The operations of the IDA guide's Table 6.1 that give a vector.
import { readChoice, readList, readNumber, wholeBetween } from "../core/input.js";
import type { Constraint } from "../core/types.js";
import { CONSTRAINT_CODES } from "../model/constraints.js";
import { copyOut } from "../wasm/transfer.js";
import { ANY_NUMBER } from "./input.js";
import { onVectors, type Operation } from "./operands.js";

/** Runs an operation that leaves its result in the first of the vectors. */
function inPlace(vectors: Record<string, unknown>, operation: Operation<unknown>): Float64Array {
  return onVectors(vectors, (kernels, n, addresses, first) => {
    operation(kernels, n, addresses, first);
    return copyOut(first);
  });
}

/**
 * a·x + b·y.
 *
 * @example
 * ```ts
 * import { linearSum } from "analemma/linalg";
 *
 * console.log(...linearSum(2, [1, 2], -1, [1, 1])); // => 1 3
 * ```
 */
export function linearSum(a: number, x: ArrayLike<number>, b: number, y: ArrayLike<number>): Float64Array {
  readNumber("a", a, ANY_NUMBER);
  readNumber("b", b, ANY_NUMBER);
  return inPlace({ x, y }, (kernels, n, at) => kernels.linearSum(n, a, at[0], b, at[1], at[0]));
}

/**
 * A vector whose entries are all `value`.
 *
 * @example
 * ```ts
 * import { constant } from "analemma/linalg";
 *
 * console.log(...constant(2, 7)); // => 7 7
 * ```
 */
export function constant(size: number, value: number): Float64Array {
  readNumber("size", size, wholeBetween(0, 2 ** 29));
  readNumber("value", value, ANY_NUMBER);
  return new Float64Array(size).fill(value);
}

/**
 * x·y, entry by entry.
 *
 * @example
 * ```ts
 * import { multiply } from "analemma/linalg";
 *
 * console.log(...multiply([1, 2], [3, 4])); // => 3 8
 * ```
 */
export function multiply(x: ArrayLike<number>, y: ArrayLike<number>): Float64Array {
  return inPlace({ x, y }, (kernels, n, at) => kernels.multiply(n, at[0], at[1], at[0]));
}

/**
 * x/y, entry by entry.
 *
 * @example
 * ```ts
 * import { divide } from "analemma/linalg";
 *
 * console.log(...divide([3, 8], [3, 4])); // => 1 2
 * ```
 */
export function divide(x: ArrayLike<number>, y: ArrayLike<number>): Float64Array {
  return inPlace({ x, y }, (kernels, n, at) => kernels.divide(n, at[0], at[1], at[0]));
}

/**
 * factor·x.
 *
 * @example
 * ```ts
 * import { scale } from "analemma/linalg";
 *
 * console.log(...scale(3, [1, 2])); // => 3 6
 * ```
 */
export function scale(factor: number, x: ArrayLike<number>): Float64Array {
  readNumber("factor", factor, ANY_NUMBER);
  return inPlace({ x }, (kernels, n, at) => kernels.scale(n, factor, at[0], at[0]));
}

/**
 * |x|, entry by entry.
 *
 * @example
 * ```ts
 * import { absolute } from "analemma/linalg";
 *
 * console.log(...absolute([-1, 2])); // => 1 2
 * ```
 */
export function absolute(x: ArrayLike<number>): Float64Array {
  return inPlace({ x }, (kernels, n, at) => kernels.absolute(n, at[0], at[0]));
}

/**
 * 1/x, entry by entry.
 *
 * @example
 * ```ts
 * import { invert } from "analemma/linalg";
 *
 * console.log(...invert([0.5, 0])); // => 2 Infinity
 * ```
 */
export function invert(x: ArrayLike<number>): Float64Array {
  return inPlace({ x }, (kernels, n, at) => kernels.invert(n, at[0], at[0]));
}

/**
 * 1/x, entry by entry, or `undefined` if any entry is zero.
 *
 * @example
 * ```ts
 * import { invertNonzero } from "analemma/linalg";
 *
 * console.log(invertNonzero([0.5, 0])); // => undefined
 * ```
 */
export function invertNonzero(x: ArrayLike<number>): Float64Array | undefined {
  return onVectors({ x }, (kernels, n, at, first) =>
    kernels.invertNonzero(n, at[0], at[0]) === 0 ? copyOut(first) : undefined,
  );
}

/**
 * x + value, entry by entry.
 *
 * @example
 * ```ts
 * import { addConstant } from "analemma/linalg";
 *
 * console.log(...addConstant([1, 2], 10)); // => 11 12
 * ```
 */
export function addConstant(x: ArrayLike<number>, value: number): Float64Array {
  readNumber("value", value, ANY_NUMBER);
  return inPlace({ x }, (kernels, n, at) => kernels.addConstant(n, at[0], value, at[0]));
}

/**
 * 1 where |x| ≥ threshold, and 0 elsewhere.
 *
 * @example
 * ```ts
 * import { compare } from "analemma/linalg";
 *
 * console.log(...compare(2, [1, -2, 3])); // => 0 1 1
 * ```
 */
export function compare(threshold: number, x: ArrayLike<number>): Float64Array {
  readNumber("threshold", threshold, ANY_NUMBER);
  return inPlace({ x }, (kernels, n, at) => kernels.compare(n, threshold, at[0], at[0]));
}

/**
 * 1 where x breaks its constraint, and 0 elsewhere. NaN breaks any. The constraints are as for `solveDae`.
 *
 * @example
 * ```ts
 * import { constraintMask } from "analemma/linalg";
 *
 * console.log(...constraintMask([">0", ">=0", null], [0, 0, -1])); // => 1 0 0
 * ```
 */
export function constraintMask(
  constraints: Constraint | readonly (Constraint | null)[],
  x: ArrayLike<number>,
): Float64Array {
  const { length } = readList("x", x);
  const choices = Object.keys(CONSTRAINT_CODES) as Constraint[];
  const codeOf = (path: string, value: unknown): number =>
    value === null ? 0 : CONSTRAINT_CODES[readChoice(path, value ?? null, choices)];
  const codes =
    typeof constraints === "string"
      ? constant(length, codeOf("constraints", constraints))
      : Array.from(readList("constraints", constraints, length), (value, i) =>
          codeOf(`constraints[${i}]`, value),
        );
  return inPlace({ x, constraints: codes }, (kernels, n, at) =>
    kernels.constraintMask(n, at[1], at[0], at[0]),
  );
}
