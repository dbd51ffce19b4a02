import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { Address, AllKernels, VectorExtraKernels, VectorKernels } from "../../src/wasm/kernels/index.js";
import { aboveTwoGibibytes, guarded, IMPLEMENTATIONS, SEEDED, withWorkspace } from "./support.js";

type Call = (kernels: AllKernels, n: number, x: Address, y: Address, z: Address) => number | void;

/** Each kernel, and what it returns or else leaves in z for the vectors of `EXAMPLE`. */
const CASES: Record<keyof (VectorKernels & VectorExtraKernels), [call: Call, expected: number | number[]]> = {
  linearSum: [(kernels, n, x, y, z) => kernels.linearSum(n, 2, x, -3, y, z), [-2, -11, 6]],
  fill: [(kernels, n, _x, _y, z) => kernels.fill(n, 7, z), [7, 7, 7]],
  copy: [(kernels, n, x, _y, z) => kernels.copy(n, x, z), [2, -4, 0]],
  multiply: [(kernels, n, x, y, z) => kernels.multiply(n, x, y, z), [4, -4, -0]],
  divide: [(kernels, n, x, y, z) => kernels.divide(n, x, y, z), [1, -4, -0]],
  scale: [(kernels, n, x, _y, z) => kernels.scale(n, 0.5, x, z), [1, -2, 0]],
  absolute: [(kernels, n, x, _y, z) => kernels.absolute(n, x, z), [2, 4, 0]],
  invert: [(kernels, n, x, _y, z) => kernels.invert(n, x, z), [0.5, -0.25, Infinity]],
  addConstant: [(kernels, n, x, _y, z) => kernels.addConstant(n, x, 1, z), [3, -3, 1]],
  compare: [(kernels, n, x, _y, z) => kernels.compare(n, 2, x, z), [1, 1, 0]],
  dot: [(kernels, n, x, _y, z) => kernels.dot(n, x, z), -4],
  maxAbsolute: [(kernels, n, x) => kernels.maxAbsolute(n, x), 4],
  weightedSquares: [(kernels, n, x, y) => kernels.weightedSquares(n, x, y), 32],
  maskedSquares: [(kernels, n, x, y, z) => kernels.maskedSquares(n, x, y, z), 16],
  minimum: [(kernels, n, x) => kernels.minimum(n, x), -4],
  sumAbsolute: [(kernels, n, x) => kernels.sumAbsolute(n, x), 6],
  invertNonzero: [(kernels, n, x, _y, z) => kernels.invertNonzero(n, x, z), 1],
  constraintMask: [(kernels, n, x, y, z) => kernels.constraintMask(n, y, x, z), 2],
  minQuotient: [(kernels, n, x, y) => kernels.minQuotient(n, y, x), -0.25],
};

const EXAMPLE = [
  [2, 2, 0],
  [-4, 1, 1],
  [0, -2, 1],
];

/** Runs a kernel on rows of (x, y, z). In place, z is x. */
function run(kernels: AllKernels, call: Call, rows: number[][], shift = 0, inPlace = false) {
  return withWorkspace(kernels, (workspace) => {
    const [x, y, z] = [0, 1, 2].map((which) =>
      guarded(
        workspace,
        rows.map((row) => row[which]),
        (shift >> which) & 1,
      ),
    );
    const result = call(kernels, rows.length, x.address, y.address, inPlace ? x.address : z.address);
    // Which zero is the least is left open.
    return { result: result === 0 ? 0 : result, x: x.read(), y: y.read(), z: z.read() };
  });
}

// Sums of small multiples of a quarter are exact in any order, so results can be compared bit for bit.
const ordinary = fc.oneof(
  fc.integer({ min: -2, max: 2 }),
  fc.integer({ min: -400, max: 400 }).map((value) => value / 4),
);
const anything = fc.oneof({ arbitrary: ordinary, weight: 15 }, fc.constantFrom(NaN, Infinity, -Infinity, -0));
const rowsOf = (entry: fc.Arbitrary<number>) =>
  fc.array(fc.tuple(entry, entry, entry), { maxLength: 37, size: "max" });

describe.each(Object.entries(CASES))("%s", (_kernel, [call, expected]) => {
  test.each(IMPLEMENTATIONS)("gives a known answer in %s", (_name, kernels) => {
    const { result, z } = run(kernels, call, EXAMPLE);
    expect(result ?? z).toEqual(expected);
  });

  test("agrees with its twin at any length and alignment, in place or not, and stays within its vectors", () => {
    const property = fc.property(
      fc.oneof(rowsOf(ordinary), rowsOf(anything)),
      fc.nat(7),
      fc.boolean(),
      (...inputs) => {
        const [wasm, javascript] = IMPLEMENTATIONS.map(([, kernels]) => run(kernels, call, ...inputs));
        expect(wasm).toEqual(javascript);
      },
    );
    fc.assert(property, SEEDED);
  });
});

test.each(IMPLEMENTATIONS)("addresses may pass 2 GiB in %s", (_name, kernels) => {
  const rows = Array.from({ length: 5 }, () => EXAMPLE).flat();
  const runAll = () => Object.values(CASES).map(([call]) => run(kernels, call, rows));
  const below = runAll();
  aboveTwoGibibytes(() => expect(runAll()).toEqual(below));
});

test.each(IMPLEMENTATIONS)(
  "in %s, zero meets only the loose constraints and NaN meets none",
  (_name, kernels) => {
    const maskFor = (value: number) =>
      run(
        kernels,
        CASES.constraintMask[0],
        [2, 1, 0, -1, -2].map((constraint) => [value, constraint, 9]),
      ).z;
    expect(maskFor(Number.MIN_VALUE)).toEqual([0, 0, 0, 1, 1]);
    expect(maskFor(0)).toEqual([1, 0, 0, 0, 1]);
    expect(maskFor(NaN)).toEqual([1, 1, 0, 1, 1]);
  },
);
