import { expect, test } from "vitest";
import { DaeSolver, InputError, solveDae, solveOde, SolverError, type DaeOptions } from "../../src/index.js";
import { runtime } from "../../src/wasm/runtime.js";
import { TIGHT, worstError } from "./forward-support.js";

const integrand = (t: number, y: Float64Array, yp: Float64Array, out: Float64Array, p: Float64Array) =>
  out.set([y[1], yp[0], p[0] * Math.cos(30 * t)]);
const decay: DaeOptions = {
  residual(_t, y, yp, out, p) {
    out[0] = yp[0] + p[0] * y[0];
    out[1] = y[1] - y[0] ** 2;
  },
  params: [2],
  y0: [1, 0],
  tSpan: [0, 1],
  quadrature: { size: 3, integrand },
  ...TIGHT,
};
const exact = (t: number) => [(1 - Math.exp(-4 * t)) / 4, Math.exp(-2 * t) - 1, Math.sin(30 * t) / 15];

test.each([1, -1])("integrals match their closed form at rows and between them, toward %d", (end) => {
  const { t, integrals, integralsAt, sensitivities } = solveDae({
    ...decay,
    tSpan: [0, end],
    denseOutput: true,
  });
  expect([...integrals[0]]).toEqual([0, 0, 0]);
  expect(sensitivities).toEqual([]);
  expect(worstError(integrals.slice(1), [...t].slice(1).map(exact))).toBeLessThan(1e-3);
  for (const time of [0.31 * end, end])
    expect(worstError([integralsAt(time)], [exact(time)])).toBeLessThan(1e-7);
});

test("without error control, the state is the same bit for bit", () => {
  const { y, stats } = solveDae({ ...decay, quadrature: { size: 3, integrand, errorControl: false } });
  expect(y).toEqual(solveDae({ ...decay, quadrature: undefined }).y);
  // One for each step, one at the start, and one that looks for a write past the end.
  expect(stats.integrandEvaluations).toBe(stats.steps + 2);
});

test("integrals have their own tolerances", () => {
  const solve = (rtol: number) =>
    solveDae({
      ...decay,
      rtol: 1e-3,
      atol: 1e-3,
      quadrature: { size: 3, integrand, rtol, atol: [1, 1, rtol] },
    });
  expect(solve(1e-10).integrals.at(-1)![2]).toBeCloseTo(exact(1)[2], 8);
  expect(solve(1e-3).stats.steps).toBeLessThan(solve(1e-10).stats.steps / 4);
});

test.each(["bdf", "adams"] as const)("%s carries integrals through breakpoints and events", (method) => {
  // A sawtooth of period 1, which counts double after t = 1.5.
  const { integrals, status } = solveOde({
    rhs: (_t, _y, out) => (out[0] = 1),
    method,
    y0: [0],
    tSpan: [0, 9],
    tEval: [1, 1.5, 2, 9],
    breakpoints: [1.5],
    events: [
      { value: (_t, y) => y[0] - 1, apply: (_t, y) => void (y[0] = 0) },
      { value: (t) => t - 2.5, terminal: true },
    ],
    quadrature: { size: 1, integrand: (t, y, _yp, out) => (out[0] = t < 1.5 ? y[0] : 2 * y[0]) },
    ...TIGHT,
  });
  expect(status).toBe("terminated");
  expect(worstError(integrals, [[0.5], [0.625], [1.375], [1.625]])).toBeLessThan(1e-8);
});

test("a solver stepped by hand gives integrals and their sensitivities", () => {
  const solver = new DaeSolver({ ...decay, sensitivity: true });
  solver.advanceTo(0.5);
  const slopes = [0.25 * Math.exp(-2) - exact(0.5)[0] / 2, -0.5 * Math.exp(-1), Math.sin(15) / 30];
  expect(worstError([solver.integrals, ...solver.integralSensitivities], [exact(0.5), slopes])).toBeLessThan(
    1e-7,
  );
  solver.dispose();
});

const thrower = () => {
  throw new Error("mine");
};
test.each<[Partial<DaeOptions>, RegExp]>([
  [{ quadrature: { size: 4, integrand } }, /not-finite.*integrand/],
  [{ quadrature: { size: 1, integrand: thrower } }, /quadrature.integrand threw: mine/],
  [
    { quadrature: { size: 1, integrand: (t, _y, _yp, out) => (out[0] = t > 0.5 ? NaN : 1) } },
    /sensitivity-failed.*quadrature/,
  ],
  [{ sensitivity: { residual: thrower } }, /sensitivity.residual threw: mine/],
  [{ sensitivity: { residual() {} } }, /no consistent start/],
  [
    { sensitivity: true, maxOutputBytes: 1e5, tEval: Array.from({ length: 150 }, (_, k) => k / 150) },
    /output-too-large/,
  ],
])("a failure is explained, keeps its rows and leaks nothing: %#", (more, message) => {
  const before = runtime().heap.bytesInUse;
  let error: unknown;
  try {
    solveDae({ ...decay, ...more });
  } catch (thrown) {
    error = thrown;
  }
  expect(error).toBeInstanceOf(SolverError);
  const { partial, message: text } = error as SolverError;
  expect(text).toMatch(message);
  expect(partial.integrals).toHaveLength(partial.t.length);
  solveDae({ ...decay, sensitivity: true, events: [{ value: (t) => t - 0.5, apply() {} }] });
  expect(runtime().heap.bytesInUse).toBe(before);
});

test.each<[object, RegExp]>([
  [{ quadrature: true }, /quadrature must be an object/],
  [{ quadrature: { integrand } }, /quadrature.size is missing/],
  [{ quadrature: { size: 0, integrand } }, /quadrature.size/],
  [{ quadrature: { size: 3 } }, /quadrature.integrand/],
  [{ quadrature: { size: 3, integrand, atol: [1] } }, /quadrature.atol has 1/],
  [{ quadrature: { size: 3, integrand, atol: 0 } }, /quadrature.atol/],
  [{ sensitivity: 1 }, /sensitivity must be an object/],
  [{ sensitivity: true, params: undefined }, /needs params/],
  [{ sensitivity: { param: [0] } }, /Did you mean "params"/],
  [{ sensitivity: { params: [1] } }, /sensitivity.params\[0\]/],
  [{ sensitivity: { y0: [2] } }, /sensitivity.y0\[0\]/],
  [{ sensitivity: { y0: true }, initial: "steady" }, /no meaning/],
  [{ sensitivity: { scales: [1, 1] } }, /sensitivity.scales has 2/],
  [{ sensitivity: { scales: [0] } }, /sensitivity.scales\[0\]/],
  [{ sensitivity: { method: "both" } }, /sensitivity.method/],
  [{ sensitivity: { rhs() {} } }, /sensitivity.rhs is not a known/],
])("bad input is refused: %j", (more, message) => {
  const solve = () => solveDae({ ...decay, ...more });
  expect(solve).toThrow(InputError);
  expect(solve).toThrow(message);
});
