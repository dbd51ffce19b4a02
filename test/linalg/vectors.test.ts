import { expect, test } from "vitest";
import * as linalg from "../../src/linalg.js";
import { expectNoLeaks, expectRefusal } from "./support.js";

expectNoLeaks();

const x = Float64Array.of(2, -4, 0);
const y = Object.freeze([2, 1, -2]);

test.each([
  [() => linalg.linearSum(2, x, -3, y), [-2, -11, 6]],
  [() => linalg.constant(3, 7), [7, 7, 7]],
  [() => linalg.multiply(x, y), [4, -4, -0]],
  [() => linalg.divide(x, y), [1, -4, -0]],
  [() => linalg.scale(0.5, Int8Array.of(2, 4)), [1, 2]],
  [() => linalg.absolute(x), [2, 4, 0]],
  [() => linalg.absolute([]), []],
  [() => linalg.invert(x), [0.5, -0.25, Infinity]],
  [() => linalg.invertNonzero(y)!, [0.5, 1, -0.5]],
  [() => linalg.addConstant({ length: 2, 0: 1, 1: NaN }, 1), [2, NaN]],
  [() => linalg.compare(2, x), [1, 1, 0]],
  [() => linalg.constraintMask(["<=0", null, ">0"], x), [1, 0, 1]],
  [() => linalg.constraintMask(">=0", x), [0, 1, 0]],
])("%s gives a vector of the caller's own", (call, expected) => {
  const result = call();
  expect(result).toEqual(Float64Array.from(expected));
  expect(result.buffer).toBeInstanceOf(ArrayBuffer);
  expect([...x]).toEqual([2, -4, 0]);
});

test.each([
  [() => linalg.dot(x, [1, 2, 3]), -6],
  [() => linalg.maxNorm(x), 4],
  [() => linalg.maxNorm([1, NaN]), NaN],
  [() => linalg.oneNorm(x), 6],
  [() => linalg.weightedNorm(x, y), Math.sqrt(32)],
  [() => linalg.weightedNorm([1, NaN]), NaN],
  [() => linalg.weightedNorm([1, Infinity]), Infinity],
  [() => linalg.weightedRmsNorm(x, y), Math.sqrt(32 / 3)],
  [() => linalg.weightedRmsNorm([2, NaN, 0], y, [-1, 0, 1]), Math.sqrt(16 / 3)],
  [() => linalg.weightedRmsNorm([], []), 0],
  [() => linalg.minimum(x), -4],
  [() => linalg.minimum([]), Infinity],
  [() => linalg.minQuotient(y, x), -0.25],
  [() => linalg.invertNonzero(x), undefined],
])("%s is %s", (call, expected) => expect(call()).toBe(expected));

test.each([2 ** -1070, 2 ** -600, 2 ** 600, 2 ** 1020])(
  "norms neither overflow nor underflow at %s",
  (unit) => {
    expect(linalg.weightedNorm([3 * unit, 4 * unit])).toBe(5 * unit);
    expect(linalg.weightedRmsNorm([6 * unit, 8 * unit, 1, 0], [1, 1, 1, 1], [1, 1, 0, 1])).toBe(5 * unit);
  },
);

test.each([
  [() => linalg.dot(x, [1]), "y", /has 1 entries, but 3/],
  [() => linalg.maxNorm([1, "2"] as never), "x", /x\[1\] must be a number/],
  [() => linalg.oneNorm(3 as never), "x", /an array/],
  [() => linalg.scale(x as never, x), "factor", /a number/],
  [() => linalg.constant(-1, 0), "size", /whole number/],
  [() => linalg.constraintMask([">1"] as never, [1]), "constraints", /one of/],
  [() => linalg.constraintMask([undefined] as never, [1]), "constraints", /one of/],
])("%s is refused", expectRefusal);
