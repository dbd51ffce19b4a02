import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  band,
  bicgstab,
  dense,
  gmres,
  ilu,
  InputError,
  nonlinearGradient,
  type NonlinearOptions,
  solveNonlinear,
  SolverError,
  sparse,
} from "../../src/index.js";
import { runtime } from "../../src/wasm/runtime.js";

/** ∂u[0]/∂p[0] by both methods. */
function slopes(options: NonlinearOptions): number[] {
  return [
    solveNonlinear({ ...options, sensitivity: true }).sensitivities[0][0],
    nonlinearGradient({ ...options, objective: { terminal: (u) => u[0] } }).gradient[0],
  ];
}

function scalar(f: (u: number, p: number) => number, u0: number, p: number): NonlinearOptions {
  return { residual: (u, out, p) => (out[0] = f(u[0], p[0])), u0: [u0], params: [p] };
}

/** u″ + p₀·exp(u) = 0 on a line, with u = p₁ at the left end and 0 at the right. */
function bratu(size: number, rowScale = (_: number) => 1): NonlinearOptions {
  return {
    residual(u, out, p) {
      for (let i = 0; i < size; i++) {
        const around = (i > 0 ? u[i - 1] : p[1]) + (i < size - 1 ? u[i + 1] : 0);
        out[i] = rowScale(i) * ((around - 2 * u[i]) * (size + 1) ** 2 + p[0] * Math.exp(u[i]));
      }
    },
    u0: new Float64Array(size),
    params: [2, 0],
  };
}

function differenced(options: NonlinearOptions, j: number): Float64Array {
  const at = (move: number) =>
    solveNonlinear({
      ...options,
      rtol: 1e-11,
      atol: 1e-12,
      params: Array.from(options.params!, (value, k) => value + (k === j ? move : 0)),
    }).u;
  const below = at(-1e-4);
  return at(1e-4).map((value, i) => (value - below[i]) / 2e-4);
}

describe.each([
  ["the default solver", undefined],
  ["gmres", gmres()],
])("with %s", (_, linearSolver) => {
  test.each<[string, NonlinearOptions, number]>([
    ["a square root", scalar((u, p) => u * u - p, 1, 2), 0.5 / Math.SQRT2],
    ["tiny F", scalar((u, p) => 1e-150 * (u * u - p), 1, 2), 0.5 / Math.SQRT2],
    ["huge F", scalar((u, p) => 1e150 * (u * u - p), 1, 2), 0.5 / Math.SQRT2],
    ["a zero parameter and root", scalar((u, p) => Math.exp(u) - 1 - 3 * p, 1, 0), 3],
    ["a tiny parameter beside 1", scalar((u, p) => u * u - 1 - p, 2, 1e-20), 0.5],
    ["a tiny parameter on its own scale", scalar((u, p) => u - Math.log(p), 0, 1e-20), 1e20],
    ["a huge parameter", scalar((u, p) => u - Math.log(p), 0, 1e20), 1e-20],
    ["a zero parameter that acts on a tiny scale", scalar((u, p) => u - Math.sin(1e8 * p), 1, 0), 1e8],
    ["a small root", scalar((u, p) => Math.log(u) - p, 1e-5, -14), Math.exp(-14)],
    ["a root near a turning point", scalar((u, p) => (u - 1) ** 2 - p, 2, 1e-8), 5e3],
    ["a loose root", { ...scalar((u, p) => u * u - p, 3, 2), residualTolerance: 0.1 }, 0.5 / Math.SQRT2],
    ["a root at its bound", { ...scalar((u, p) => u + u * u - p, 1, 0), constraints: ">=0" }, 1],
  ])("differentiates %s", (_, options, exact) => {
    for (const slope of slopes({ ...options, linearSolver })) expect(slope / exact).toBeCloseTo(1, 6);
  });

  test.each<[string, NonlinearOptions]>([
    ["a double root", scalar((u, p) => (u - 1) ** 2 - p, 2, 0)],
    ["a double root hit exactly", scalar((u, p) => (u - 1) ** 2 - p, 1, 0)],
    ["a triple root", scalar((u, p) => u ** 3 - p, 1, 0)],
    ["a triple root hit exactly", scalar((u, p) => u ** 3 - p, 0, 0)],
  ])("refuses %s", (_, problem) => {
    const options = { ...problem, linearSolver };
    const refusal = /singular-system|sensitivity-failed/;
    expect(() => solveNonlinear({ ...options, sensitivity: true })).toThrow(refusal);
    expect(() => nonlinearGradient({ ...options, objective: { terminal: (u) => u[0] } })).toThrow(refusal);
  });
});

test("a parameter that F lacks has derivatives of zero", () => {
  expect(slopes(scalar((u) => u * u - 2, 1, 5)).map(Math.abs)).toEqual([0, 0]);
});

test.each([
  ["the default solver", undefined],
  ["dense", dense()],
  ["band", band({ lower: 1, upper: 1 })],
  ["sparse", sparse()],
  ["gmres", gmres({ maxKrylov: 60 })],
  ["bicgstab with ilu", bicgstab({ preconditioner: ilu() })],
])(
  "both methods match differences of tight solves with %s, however the rows are scaled",
  (_, linearSolver) => {
    const size = 59;
    const expected = [0, 1].map((j) => differenced(bratu(size), j));
    for (const rowScale of [() => 1, (i: number) => 10 ** ((i % 7) * 3 - 9)]) {
      const options = { ...bratu(size, rowScale), linearSolver };
      const { u, sensitivities } = solveNonlinear({ ...options, sensitivity: true });
      expect(u).toEqual(solveNonlinear(options).u);
      const { gradient } = nonlinearGradient({
        ...options,
        objective: { terminal: (u, p) => u[10] * u[40] + p[0] ** 2 },
      });
      expected.forEach((exact, j) => {
        exact.forEach((entry, i) => expect(sensitivities[j][i]).toBeCloseTo(entry, 6));
        expect(gradient[j]).toBeCloseTo(exact[10] * u[40] + u[10] * exact[40] + (j === 0 ? 4 : 0), 5);
      });
    }
  },
);

test("an ill-conditioned system keeps its digits", () => {
  const size = 9999;
  // In the limit, u(½) = 2·ln cosh(θ/4), where θ = √(2p)·cosh(θ/4).
  let theta = 1;
  for (let k = 0; k < 200; k++) theta = 2 * Math.cosh(theta / 4);
  const exact = (Math.tanh(theta / 4) / 2) * (theta / 4 / (1 - Math.sinh(theta / 4) / 2));
  const { sensitivities } = solveNonlinear({ ...bratu(size), sensitivity: { params: [0] } });
  const { gradient } = nonlinearGradient({
    ...bratu(size),
    objective: { terminal: (u) => u[4999], terminalGradient: (_, out) => (out[4999] = 1) },
  });
  expect(sensitivities).toHaveLength(1);
  expect(sensitivities[0][4999] / exact).toBeCloseTo(1, 5);
  expect(gradient[0] / exact).toBeCloseTo(1, 5);
});

test("random systems with a known root have its derivatives", () => {
  const entries = fc.array(fc.double({ min: -1, max: 1, noNaN: true }), { minLength: 16, maxLength: 16 });
  const exponents = fc.array(fc.integer({ min: -6, max: 6 }), { minLength: 4, maxLength: 4 });
  fc.assert(
    fc.property(entries, exponents, exponents, (matrix, units, rows) => {
      // The root is u[k] = 10^units[k]·(2 + sin((k + 1)·p)).
      const root = (k: number, p: number) => 2 + Math.sin((k + 1) * p);
      const options: NonlinearOptions = {
        residual(u, out, p) {
          const gaps = u.map((value, k) => Math.sinh(value / 10 ** units[k] - root(k, p[0])));
          for (let i = 0; i < 4; i++)
            out[i] = 10 ** rows[i] * gaps.reduce((sum, gap, k) => sum + matrix[4 * i + k] * gap, 5 * gaps[i]);
        },
        u0: units.map((unit) => 2 * 10 ** unit),
        params: [0.3],
      };
      for (const slope of slopes(options)) expect(slope / 10 ** units[0]).toBeCloseTo(Math.cos(0.3), 5);
    }),
    { seed: 8, numRuns: 100 },
  );
});

test("the user's derivatives take the place of differences", () => {
  const options = { ...scalar((u, p) => u ** 3 - p, 1, 8), params: [8, 5] };
  const { sensitivities } = solveNonlinear({
    ...options,
    sensitivity: { params: [1, 0], residual: (u, s, dp, out) => (out[0] = 3 * u[0] ** 2 * s[0] - 2 * dp[0]) },
  });
  expect(sensitivities[0][0]).toBeCloseTo(0, 12);
  expect(sensitivities[1][0]).toBeCloseTo(2 / 12, 8);
  const { gradient } = nonlinearGradient({
    ...options,
    objective: { terminal: (u) => u[0] },
    parameterGradient: (_, lambda, out) => (out[0] = -2 * lambda[0]),
  });
  expect(gradient[0]).toBeCloseTo(2 / 12, 8);
});

test("bad options and failing callbacks give clear errors, and free the memory", () => {
  const options = scalar((u, p) => u * u - p, 1, 2);
  const before = runtime().heap.bytesInUse;
  const fail = () => {
    throw new Error("stop");
  };
  for (const sensitivity of [1, { params: [1] }, { y0: true }, { residual: 2 }] as never[])
    expect(() => solveNonlinear({ ...options, sensitivity })).toThrow(InputError);
  expect(() => solveNonlinear({ ...options, params: [], sensitivity: true })).toThrow("needs params");
  for (const objective of [undefined, {}, { integrand: () => 1 }] as never[])
    expect(() => nonlinearGradient({ ...options, objective })).toThrow(InputError);
  expect(() => solveNonlinear({ ...options, sensitivity: { residual() {} } })).toThrow("unwritten");
  expect(() => solveNonlinear({ ...options, sensitivity: { residual: fail } })).toThrow("callback-threw");
  expect(() => nonlinearGradient({ ...options, objective: { terminal: fail } })).toThrow(SolverError);
  expect(runtime().heap.bytesInUse).toBe(before);
});
