import { expect, test } from "vitest";
import { band, checkJacobian, InputError, sparse, type DaeOptions } from "../../src/index.js";
import { failureOf } from "./support.js";

const places = (options: DaeOptions): number[][] =>
  checkJacobian(options).map(({ row, column }) => [row, column]);

/** Robertson's problem with rows of very different sizes. `spoil` may change the Jacobian before it is scaled. */
function robertson(y0: number[], spoil?: (J: number[][], alpha: number) => void): DaeOptions {
  const scales = [1e-12, 1, 1e12];
  return {
    residual(_t, y, yp, out) {
      out[0] = scales[0] * (yp[0] + 0.04 * y[0] - 1e4 * y[1] * y[2]);
      out[1] = yp[1] - 0.04 * y[0] + 1e4 * y[1] * y[2] + 3e7 * y[1] ** 2;
      out[2] = scales[2] * (y[0] + y[1] + y[2] - 1);
    },
    jacobian(_t, y, _yp, alpha, matrix) {
      const J = [
        [alpha + 0.04, -1e4 * y[2], -1e4 * y[1]],
        [-0.04, alpha + 1e4 * y[2] + 6e7 * y[1], 1e4 * y[1]],
        [1, 1, 1],
      ];
      spoil?.(J, alpha);
      J.forEach((row, i) => row.forEach((value, j) => matrix.set(i, j, scales[i] * value)));
    },
    y0,
    tSpan: [0, 1],
  };
}

test.each([[[1, 0, 0]], [[0.7, 1e-5, 0.3]], [[1e-8, 1e-13, 1]]])(
  "each wrong entry is found at %j, and no other",
  (y0) => {
    expect(places(robertson(y0))).toEqual([]);
    for (let i = 0; i < 3; i++)
      for (let j = 0; j < 3; j++) expect(places(robertson(y0, (J) => (J[i][j] *= 1.01)))).toEqual([[i, j]]);
    expect(places(robertson(y0, (J, alpha) => (J[1][1] -= alpha)))).toEqual([[1, 1]]);
    expect(places(robertson(y0, (J, alpha) => (J[2][2] += alpha)))).toEqual([[2, 2]]);
  },
);

test("the worst comes first, with both values", () => {
  const [first, second] = checkJacobian(robertson([1, 0, 0], (J) => ((J[0][0] *= 1.1), (J[1][0] = 0.04))));
  expect(first).toEqual({ row: 1, column: 0, given: 0.04, expected: expect.closeTo(-0.04, 6) as number });
  expect(second).toMatchObject({ row: 0, column: 0 });
});

type Curve = (x: number) => number;
test.each<[string, Curve, Curve, number]>([
  ["a diode", (x) => 1e-14 * (Math.exp(x / 0.026) - 1), (x) => (1e-14 / 0.026) * Math.exp(x / 0.026), 0],
  ["a kink", Math.abs, Math.sign, 0],
  ["beside a kink", (x) => Math.max(x, 0), (x) => Number(x > 0), -1e-5],
  ["a cube", (x) => x ** 3, (x) => 3 * x * x, 0],
  ["a logarithm", Math.log, (x) => 1 / x, 1e-12],
  ["a large offset", (x) => 1e7 + Math.sin(x) - 1e7, Math.cos, 1],
  ["a sharp switch", (x) => Math.tanh(1e7 * x), (x) => 1e7 / Math.cosh(1e7 * x) ** 2, 0],
  ["a line and a switch", (x) => x + Math.tanh(x), (x) => 1 + Math.cosh(x) ** -2, 0.3],
  ["a fast wave", (x) => Math.sin(x), Math.cos, 1e4],
])("a right derivative of %s passes, in y and in y′, and a wrong one does not", (_, f, slope, x) => {
  const options = (factor: number): DaeOptions => ({
    residual: (_t, y, yp, out) => out.set([f(y[0]), f(yp[1])]),
    jacobian(_t, y, yp, alpha, J) {
      J.set(0, 0, factor * slope(y[0]) + (factor - 1));
      J.set(1, 1, alpha * (factor * slope(yp[1]) + (factor - 1)));
    },
    y0: [x, 0],
    yp0: [0, x],
    tSpan: [0, 1],
  });
  expect(places(options(1))).toEqual([]);
  expect(places(options(2))).toHaveLength(2);
});

test("a picofarad that lacks alpha is found", () => {
  const residual: DaeOptions["residual"] = (_t, y, yp, out) => (out[0] = 1e-12 * yp[0] + y[0] - 5);
  const options = { residual, y0: [1], tSpan: [0, 1] } as const;
  expect(places({ ...options, jacobian: (_t, _y, _yp, alpha, J) => J.set(0, 0, 1 + 1e-12 * alpha) })).toEqual(
    [],
  );
  expect(places({ ...options, jacobian: (_t, _y, _yp, _alpha, J) => J.set(0, 0, 1) })).toEqual([[0, 0]]);
});

const size = 3000;
let calls = 0;
const heat: DaeOptions = {
  residual(_t, y, yp, out) {
    calls++;
    for (let i = 0; i < size; i++)
      out[i] = yp[i] + 2 * y[i] - (i > 0 ? y[i - 1] : 0) - (i + 1 < size ? y[i + 1] : 0);
  },
  y0: Float64Array.from({ length: size }, (_, i) => Math.sin(i)),
  tSpan: [0, 1],
};

test.each([band({ lower: 1, upper: 1 }), sparse()])(
  "raw storage of a large system is read",
  (linearSolver) => {
    calls = 0;
    const jacobian: DaeOptions["jacobian"] = (_t, _y, _yp, alpha, { data, layout }) => {
      const entry = (i: number, j: number): number => (i === j ? alpha + 2 : i === 71 && j === 70 ? 0 : -1);
      for (let j = 0; j < size; j++) {
        if (layout.kind === "sparse") {
          for (let k = layout.columnStarts[j]; k < layout.columnStarts[j + 1]; k++)
            data[k] = entry(layout.rowIndices[k], j);
        } else {
          for (let i = Math.max(0, j - 1); i < Math.min(size, j + 2); i++)
            data[layout.offset + i + j * layout.stride] = entry(i, j);
        }
      }
    };
    expect(places({ ...heat, linearSolver, jacobian })).toEqual([[71, 70]]);
    expect(calls).toBeLessThan(size);
  },
);

test("jacobianTimes is checked entry by entry", () => {
  const times = (stray: number): DaeOptions => ({
    ...heat,
    jacobianTimes(_t, _y, _yp, alpha, v, out) {
      for (let i = 0; i < size; i++)
        out[i] = (alpha + 2) * v[i] - (i > 0 ? v[i - 1] : 0) - (i + 1 < size ? v[i + 1] : 0);
      out[0] += stray * v[2001];
    },
  });
  expect(places(times(0))).toEqual([]);
  expect(places(times(1))).toEqual([[0, 2001]]);
});

test("a missing callback, a throw and an entry outside the matrix are errors", () => {
  expect(() => checkJacobian(heat)).toThrow(InputError);
  const start = [1, 0, 0];
  expect(failureOf(() => checkJacobian(robertson(start, () => expect.unreachable()))).code).toBe(
    "callback-threw",
  );
  expect(failureOf(() => checkJacobian(robertson(start, (J) => J[0].push(1)))).code).toBe("invalid-jacobian");
});

test("a callback that returns its result is refused, as in a solve", () => {
  const decay: DaeOptions = { residual: (_t, y, yp, out) => (out[0] = yp[0] + y[0]), y0: [1], tSpan: [0, 1] };
  expect(() => checkJacobian({ ...decay, jacobian: (_t, _y, _yp, alpha) => [[alpha + 1]] })).toThrow(
    /jacobian returned its result/,
  );
  expect(() =>
    checkJacobian({ ...decay, jacobianTimes: (_t, _y, _yp, alpha, v) => [(alpha + 1) * v[0]] }),
  ).toThrow(/jacobianTimes returned its result/);
});
