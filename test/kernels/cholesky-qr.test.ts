import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { choleskyScratch, columnStride, qrScratch, wholeBlocks } from "../../src/wasm/kernels/dense.js";
import type { AllKernels } from "../../src/wasm/kernels/index.js";
import { range, runOn, sum } from "./contract.js";
import { aboveTwoGibibytes, IMPLEMENTATIONS, largest, randomNumbers, SEEDED, type Entry } from "./support.js";

const unset = (length: number) => new Array<number>(length).fill(NaN);

/** By columns, with NaN in the padding, which must reach no result. */
function stored(m: number, n: number, entry: Entry) {
  const stride = columnStride(m);
  const matrix = unset(stride * wholeBlocks(n));
  for (const j of range(n)) for (const i of range(m)) matrix[i + j * stride] = entry(i, j);
  return { stride, matrix };
}

/** Checks a property, once on `large` inputs, and briefly again where addresses pass 2 GiB. */
function check<Inputs>(property: fc.IProperty<Inputs>, large: Inputs) {
  fc.assert(property, { ...SEEDED, numRuns: 30, examples: [large] });
  aboveTwoGibibytes(() => fc.assert(property, { ...SEEDED, numRuns: 2 }));
}

const size = fc.oneof(fc.integer({ min: 1, max: 13 }), fc.integer({ min: 1, max: 80 }));

function cholesky(kernels: AllKernels, n: number, entry: Entry, x: number[]) {
  const { stride, matrix } = stored(n, n, (i, j) => (i >= j ? entry(i, j) : NaN));
  const { result, arrays } = runOn(kernels, { matrix, x, scratch: unset(choleskyScratch(n)) }, (_, at) => {
    const failed = kernels.choleskyFactor(n, stride, at.matrix, at.scratch);
    if (failed < 0) kernels.choleskySolve(n, stride, at.matrix, at.x);
    return failed;
  });
  return { failed: result, x: arrays.x, lower: (i: number, j: number) => arrays.matrix[i + j * stride] };
}

describe.each(IMPLEMENTATIONS)("in %s", (_name, kernels) => {
  test("Cholesky recovers the factor that a matrix was made from, and solves with it", () => {
    const property = fc.property(size, fc.integer(), fc.boolean(), (n, seed, sparse) => {
      const random = randomNumbers(seed);
      const below = () => (sparse && random() < 0.9 ? 0 : random() / Math.sqrt(n));
      const l = range(n).map((i) => range(i + 1).map((j) => (i === j ? 2 + random() : below())));
      const a = l.map((row, i) =>
        row.map((_, j) => l[j].reduce((total, value, k) => total + value * l[i][k], 0)),
      );
      const x = range(n).map(random);
      const b = x.map((_, i) => sum(x.map((value, j) => value * (a[i][j] ?? a[j][i]))));
      const found = cholesky(kernels, n, (i, j) => a[i][j], b);
      expect(found.failed).toBe(-1);
      expect(
        largest(l.map((row, i) => largest(row.map((value, j) => value - found.lower(i, j))))),
      ).toBeLessThan(1e-14);
      expect(largest(x.map((value, i) => value - found.x[i]))).toBeLessThan(1e-14);
    });
    check(property, [277, 1, false]);
  });

  test("Cholesky names the first pivot that is not positive and finite", () => {
    const property = fc.property(size, fc.nat(), fc.constantFrom(0, -1, NaN, Infinity), (n, place, pivot) => {
      const entry: Entry = (i, j) => (i !== j ? 0 : i >= place % n ? pivot : 1);
      expect(cholesky(kernels, n, entry, range(n)).failed).toBe(place % n);
    });
    check(property, [100, 99, 0]);
  });

  test("QR gives an orthogonal Q with Q·R = A, for zero columns and any scale too", () => {
    const scales = fc.constantFrom([1], [1, 1e-200, 1e200], [1, 1, 1, 0]);
    const property = fc.property(size, fc.nat(40), fc.integer(), scales, (n, more, seed, scale) => {
      const m = n + more;
      const random = randomNumbers(seed);
      const scaleOf = (j: number) => scale[j % scale.length];
      const { stride, matrix } = stored(m, n, (_, j) => random() * scaleOf(j));
      const x = range(m).map(random);
      const given = {
        matrix,
        factors: unset(n),
        scratch: unset(qrScratch(m, n)),
        product: range(m * n).fill(0),
        x,
      };
      const { arrays } = runOn(kernels, given, (_, at) => {
        kernels.qrFactor(m, n, stride, at.matrix, at.factors, at.scratch);
        for (const j of range(n)) {
          kernels.copy(j + 1, at.matrix + 8 * j * stride, at.product + 8 * j * m);
          kernels.qrReflect(m, n, stride, at.matrix, at.factors, 0, at.product + 8 * j * m);
        }
        for (const transposed of [1, 0])
          kernels.qrReflect(m, n, stride, at.matrix, at.factors, transposed, at.x);
      });
      const errorIn = (j: number) =>
        largest(range(m).map((i) => arrays.product[i + j * m] - matrix[i + j * stride]));
      expect(largest(range(n).map((j) => errorIn(j) / (scaleOf(j) || 1)))).toBeLessThan(5e-14);
      expect(largest(x.map((value, i) => value - arrays.x[i]))).toBeLessThan(5e-14);
    });
    check(property, [301, 10, 1, [1]]);
  });

  test("upperSolve undoes a product with the upper triangle", () => {
    const property = fc.property(size, fc.integer(), (n, seed) => {
      const random = randomNumbers(seed);
      const { stride, matrix } = stored(n, n, (i, j) => (i > j ? NaN : i === j ? n + 1 : random()));
      const x = range(n).map(random);
      const b = x.map((_, i) => sum(x.map((value, j) => (j < i ? 0 : value * matrix[i + j * stride]))));
      const { arrays } = runOn(kernels, { matrix, b }, (_, at) =>
        kernels.upperSolve(n, stride, at.matrix, at.b),
      );
      expect(largest(x.map((value, i) => value - arrays.b[i]))).toBeLessThan(1e-14);
    });
    check(property, [130, 1]);
  });
});
