import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { describe, expect, test, vi } from "vitest";
import {
  bandLu,
  cholesky,
  denseLu,
  matrixTimes,
  qr,
  sparseLu,
  type FactorOptions,
} from "../../src/linalg.js";
import { runtime } from "../../src/wasm/runtime.js";
import { range, sum } from "../kernels/contract.js";
import { randomNumbers } from "../kernels/support.js";
import {
  asBand,
  asSparse,
  distance,
  expectNoLeaks,
  expectRefusal,
  failureOf,
  table,
  times,
} from "./support.js";

expectNoLeaks();

const METHODS = Object.entries({
  denseLu,
  cholesky,
  qr,
  sparseLu: (a: number[][], options?: FactorOptions) => sparseLu(asSparse(a), options),
  bandLu: (a: number[][], options?: FactorOptions) => bandLu(asBand(a), options),
});
const UNSYMMETRIC = METHODS.filter(([name]) => name !== "cholesky");

const laplacian = (n: number) => table(n, n, (i, j) => (i === j ? 2 : Math.abs(i - j) === 1 ? -1 : 0));
const hilbert = (n: number) => table(n, n, (i, j) => 1 / (i + j + 1));

describe.each(METHODS)("%s", (name, factor) => {
  test.each([1, 2, 7, 64, 70])("gives the columns of the inverse of the Laplacian of size %i", (n) => {
    const a = laplacian(n);
    using factors = factor(a);
    const columns = range(n).map((j) => factors.solve(range(n).map((i) => Number(i === j))));
    const inverse = table(n, n, (i, j) => ((Math.min(i, j) + 1) * (n - Math.max(i, j))) / (n + 1));
    expect(Math.max(...columns.map((column, j) => distance(column, inverse[j])))).toBeLessThan(1e-11);
    expect(columns[0].buffer).toBeInstanceOf(ArrayBuffer);
    expect(a).toEqual(laplacian(n));
  });

  test("does not take bad scaling for singularity", () => {
    const scales = range(30).map((i) => 10 ** (15 * Math.sin(i * i)));
    // QR weighs the rows against each other, so only its columns are free to scale.
    const a = laplacian(30).map((row, i) =>
      row.map((value, j) => (name === "qr" ? 1 : scales[i]) * scales[j] * value),
    );
    using factors = factor(a);
    const x = factors.solve(
      times(
        a,
        scales.map((scale) => 1 / scale),
      ),
    );
    expect(
      distance(
        x.map((value, j) => value * scales[j]),
        range(30).fill(1),
      ),
    ).toBeLessThan(1e-9);
  });

  test("refuses an ill-conditioned matrix only beyond maxCondition", () => {
    factor(hilbert(9)).dispose();
    expect(failureOf(() => factor(hilbert(12))).code).toBe("singular-system");
    expect(failureOf(() => factor(hilbert(9), { maxCondition: 1e6 })).code).toBe("singular-system");
    factor(hilbert(12), { maxCondition: Infinity }).dispose();
  });

  test("names a zero column", () => {
    const code = name === "cholesky" ? "not-positive-definite" : "singular-system";
    const a = table(20, 20, (i, j) => Number(i === j && j !== 13));
    expect(failureOf(() => factor(a, { maxCondition: Infinity }))).toMatchObject({ code, column: 13 });
  });

  test("refuses bad input, an overflow, and use after dispose", () => {
    expectRefusal(() => factor([[NaN]]), "matrix", /\[0\] must be a finite number/);
    expectRefusal(() => factor([[1]], { maxCond: 1 } as never), "maxCond", /maxCondition/);
    const factors = factor([[1e-200]]);
    expectRefusal(() => factors.solve([1, 2]), "b", /2 entries/);
    expectRefusal(() => factors.solve([Infinity]), "b", /finite/);
    expect(failureOf(() => factors.solve([1e200])).code).toBe("not-finite");
    expect(factors.solve([1e-200])[0]).toBeCloseTo(1, 14);
    factors.dispose();
    factors.dispose();
    expect(failureOf(() => factors.solve([1])).code).toBe("invalid-use");
  });

  test("is freed when it is dropped", async () => {
    setFlagsFromString("--expose-gc");
    const collect = runInNewContext("gc");
    factor(laplacian(3));
    expect(runtime().heap.bytesInUse).toBeGreaterThan(0);
    await vi.waitFor(() => (collect(), expect(runtime().heap.bytesInUse).toBe(0)), { timeout: 60_000 });
  });
});

describe.each(UNSYMMETRIC)("%s", (_name, factor) => {
  test("solves random unsymmetric systems", () => {
    for (const n of range(40).slice(1)) {
      const random = randomNumbers(n);
      const a = table(n, n, random);
      const x = range(n).map(random);
      using factors = factor(a);
      expect(distance(factors.solve(times(a, x)), x)).toBeLessThan(1e-10);
    }
  });

  test("refuses singular matrices whose pivots rounding keeps from zero", () => {
    const matrices = range(40).map((seed) => {
      const random = randomNumbers(seed);
      const weights = range(seed + 2).map(random);
      return table(seed + 3, seed + 2, random).map((row) => [...row, times([row], weights)[0]]);
    });
    for (const a of [table(3, 3, (i, j) => 3 * i + j + 1), ...matrices]) {
      expect(failureOf(() => factor(a)).code).toBe("singular-system");
    }
  });
});

test.each([
  [0, 0],
  [2, 0],
  [0, 3],
  [1, 2],
  [12, 5],
  [33, 1],
])("a band with %i and %i diagonals is read as documented", (lower, upper) => {
  const random = randomNumbers(lower);
  const a = table(30, 30, (i, j) => (i - j > lower || j - i > upper ? 0 : random() + (i === j ? 4 : 0)));
  const x = range(30).map(random);
  const b = times(a, x);
  for (const form of [a, asBand(a, lower, upper), asSparse(a)])
    expect(distance(matrixTimes(form, x), b)).toBeLessThan(1e-14);
  using factors = bandLu(asBand(a, lower, upper));
  expect(distance(factors.solve(b), x)).toBeLessThan(1e-13);
});

test("the Cholesky factor of Pascal's matrix is Pascal's triangle", () => {
  const choose = (n: number, k: number): number => (k === 0 ? 1 : (choose(n - 1, k - 1) * n) / k);
  const factors = cholesky(table(9, 9, (i, j) => choose(i + j, j)));
  expect(factors.l().map((row) => [...row])).toEqual(table(9, 9, (i, j) => (j <= i ? choose(i, j) : 0)));
  factors.dispose();
  expect(failureOf(() => factors.l()).code).toBe("invalid-use");
  expect(
    failureOf(() =>
      cholesky([
        [1, 2],
        [2, 1],
      ]),
    ),
  ).toMatchObject({ code: "not-positive-definite", column: 1 });
});

test("QR leaves a residual orthogonal to the columns, and its factors multiply to the matrix", () => {
  const random = randomNumbers(5);
  const a = table(45, 19, random);
  const b = range(45).map(random);
  using factors = qr(a);
  const residual = times(a, factors.solve(b)).map((value, i) => value - b[i]);
  expect(
    distance(
      times(
        table(19, 45, (j, i) => a[i][j]),
        residual,
      ),
      range(19).fill(0),
    ),
  ).toBeLessThan(1e-13);
  const [q, r] = [factors.q(), factors.r()];
  expect(
    distance(table(45, 19, (i, j) => sum(r.map((row, k) => q[i][k] * row[j]))).flat(), a.flat()),
  ).toBeLessThan(1e-14);
  expect(
    distance(
      factors.qTransposeTimes(b),
      times(
        table(19, 45, (j, i) => q[i][j]),
        b,
      ),
    ),
  ).toBeLessThan(1e-14);
  expect(distance(factors.qTimes(b.slice(0, 19)), times(q, b))).toBeLessThan(1e-14);
});

test("a matrix too large for memory is refused with its size, before its entries are read", () => {
  const huge = new Array(30_000).fill({ length: 30_000 });
  const band = { lower: 500, upper: 500, diagonals: new Array(1001).fill({ length: 1e6 }) };
  for (const call of [() => denseLu(huge), () => cholesky(huge), () => bandLu(band)]) {
    expect(failureOf(call).message).toMatch(/^\[out-of-memory\] [\d.]+ GiB[^]*sparseLu/);
  }
  expect(failureOf(() => qr(huge)).code).toBe("out-of-memory");
});

test.each([
  [() => denseLu([]), /at least one row/],
  [() => denseLu([1, 2, 3, 4] as never), /list of rows/],
  [() => denseLu([[1], [2]]), /square.*qr/],
  [() => denseLu([[1, 2], [3]]), /matrix\[1\] has 1 entries/],
  [() => qr([[1, 2]]), /as many rows/],
  [
    () =>
      cholesky([
        [2, 0],
        [1, 2],
      ]),
    /symmetric.*matrix\[1\]\[0\] is 1/,
  ],
  [() => bandLu({ lower: 1, upper: 0, diagonals: [[1]] }), /diagonals has 1 entries, but 2/],
  [
    () =>
      bandLu({
        lower: 1,
        upper: 0,
        diagonals: [
          [0, 1],
          [1, 1],
        ],
      }),
    /diagonals\[0\] has 2 entries, but 1/,
  ],
  [() => matrixTimes({ size: 1, rows: [1], columns: [0], values: [1] }, [1]), /entry \(1, 0\), outside/],
  [
    () => matrixTimes({ columnStarts: [0, 2], rowIndices: [0], values: [1] }, [1]),
    /matrix.columnStarts must run/,
  ],
])("%s is refused", (call, message) => expectRefusal(call, "matrix", message));

test("sparseLu adds repeated entries, in either form", () => {
  const values = [1, 2, 3, 1];
  const listed = { size: 2, rows: [1, 0, 1, 1], columns: [0, 1, 0, 1], values };
  for (const matrix of [
    listed,
    { columnStarts: [0, 2, 4], rowIndices: [1, 1, 0, 1], values: [1, 3, 2, 1] },
  ]) {
    using factors = sparseLu(matrix);
    expect(distance(factors.solve([4, 6]), [1, 2])).toBeLessThan(1e-15);
  }
});

test("refactor follows values that need other pivots, and recovers from a singular matrix", () => {
  const random = randomNumbers(3);
  const first = table(50, 50, (i, j) => (i === j ? 10 : j === (i + 7) % 50 || random() > 0.9 ? random() : 0));
  const matrix = asSparse(first);
  const x = range(50).map(random);
  using factors = sparseLu(matrix);
  const expectSolves = (a: number[][]) => expect(distance(factors.solve(times(a, x)), x)).toBeLessThan(1e-12);
  expectRefusal(() => factors.refactor([1]), "values", /has 1 entries/);
  expectSolves(first);
  const shifted = first.map((row, i) =>
    row.map((value, j) => (i === j ? 0 : j === (i + 7) % 50 ? 10 : value)),
  );
  for (const a of [shifted, first]) {
    factors.refactor(matrix.rows.map((row, k) => a[row][matrix.columns[k]]));
    expectSolves(a);
    expect(failureOf(() => factors.refactor(matrix.values.map(() => 0))).code).toBe("singular-system");
    expect(failureOf(() => factors.solve(x)).code).toBe("invalid-use");
  }
});
