import { describe, expect, test } from "vitest";
import {
  band,
  bandPreconditioner,
  dense,
  diagonal,
  gmres,
  InputError,
  OdeSolver,
  solveOde,
  solveOdeAsync,
  sparse,
  type OdeOptions,
} from "../../src/index.js";
import { failureOf, worstError } from "../dae/support.js";

const SIZE = 80;
const DIFFUSION = 500;
const WAVE = Math.PI / (SIZE + 1);

/** The slowest mode of heat in a rod. */
const exact = (t: number) =>
  Array.from(
    { length: SIZE },
    (_, i) => Math.sin(WAVE * (i + 1)) * Math.exp(-2 * DIFFUSION * (1 - Math.cos(WAVE)) * t),
  );

const rod = {
  rhs: (_t, y, out) =>
    y.forEach((value, i) => (out[i] = DIFFUSION * ((y[i - 1] ?? 0) - 2 * value + (y[i + 1] ?? 0)))),
  y0: exact(0),
  tSpan: [0, 2],
} satisfies OdeOptions;

const jacobian: OdeOptions["jacobian"] = (_t, _y, J) => {
  for (let i = 0; i < SIZE; i++) J.set(i, i, -2 * DIFFUSION);
  for (let i = 1; i < SIZE; i++) {
    J.set(i, i - 1, DIFFUSION);
    J.set(i - 1, i, DIFFUSION);
  }
};

const widths = { lower: 1, upper: 1 };

describe.each(["bdf", "adams"] as const)("by %s", (method) => {
  test.each([undefined, dense(), band(widths), sparse()])(
    "a jacobian is kept across step sizes, by solver %#",
    (linearSolver) => {
      const solution = solveOde({ ...rod, method, jacobian, linearSolver });
      const { jacobianEvaluations, factorizations, differenceEvaluations } = solution.stats;
      expect(worstError(solution, exact)).toBeLessThan(10);
      expect(differenceEvaluations).toBe(0);
      expect(jacobianEvaluations).toBeLessThan(factorizations / 2);
    },
  );

  test("jacobianTimes takes the place of differences in the products", () => {
    const preconditioner = bandPreconditioner(widths);
    const jacobianTimes = (t, _y, v, out) => rod.rhs(t, v, out);
    const solution = solveOde({
      ...rod,
      method,
      jacobian,
      jacobianTimes,
      linearSolver: gmres({ preconditioner }),
    });
    expect(worstError(solution, exact)).toBeLessThan(10);
    expect(solution.stats.jacobianProducts).toBeGreaterThan(0);
    expect(solution.stats.differenceEvaluations).toBe(0);
  });

  test("diagonal() solves stiff equations that are not coupled", () => {
    const solution = solveOde({
      rhs: (t, y, out) => y.forEach((value, i) => (out[i] = 10 ** i * (Math.cos(t) - value) - Math.sin(t))),
      y0: [1, 1, 1, 1, 1, 1],
      tSpan: [0, 1],
      method,
      linearSolver: diagonal(),
    });
    expect(worstError(solution, (t) => Array(6).fill(Math.cos(t)))).toBeLessThan(10);
    expect(solution.stats.steps).toBeLessThan(400);
    expect(solution.stats.differenceEvaluations).toBeLessThanOrEqual(2 * solution.stats.jacobianEvaluations);
  });

  test("functional iteration forms no matrix, and names stiffness when that stops it", () => {
    const options = { ...rod, method, iteration: "functional" } as const;
    const solution = solveOde(options);
    expect(worstError(solution, exact)).toBeLessThan(30);
    expect(solution.stats).toMatchObject({ jacobianEvaluations: 0, factorizations: 0, linearSolver: "none" });
    expect(failureOf(() => solveOde({ ...options, maxSteps: 500 })).message).toMatch(/stiffness.*"bdf"/);
  });

  test("the three entry points agree bit for bit", async () => {
    const options = { ...rod, method, tSpan: [0, 0.1] } as const;
    const { y } = solveOde(options);
    expect((await solveOdeAsync(options)).y).toEqual(y);
    const solver = new OdeSolver(options);
    solver.advanceTo(0.1);
    expect(solver.y).toEqual(y.at(-1));
    solver.dispose();
  });

  test("a restart takes y′ from the new state and parameters", () => {
    const solver = new OdeSolver({
      rhs: (_t, y, out, p) => (out[0] = p[0] * y[0]),
      y0: [1e20],
      params: [-1],
      tSpan: [0, Infinity],
      method,
    });
    solver.advanceTo(1);
    solver.reinit({ y: [3], params: [-2] });
    expect([...solver.yp]).toEqual([-6]);
    solver.advanceTo(2);
    expect(solver.y[0]).toBeCloseTo(3 * Math.exp(-2), 5);
    solver.dispose();
  });
});

test("a difference Jacobian costs one evaluation for each column, and none for the mass", () => {
  const { stats } = solveOde({
    rhs: (_t, y, out) => out.set([-y[0], y[0] - y[1]]),
    y0: [2, 1],
    tSpan: [0, 0.1],
  });
  expect(stats.differenceEvaluations).toBe(2 * stats.jacobianEvaluations);
});

test.each([
  ["rhs", { rhs: undefined }],
  ["residual", { residual: () => 0 }],
  ["method", { method: "rk45" }],
  ["iteration", { iteration: "picard" }],
  ["maxOrder", { maxOrder: 6 }],
  ["maxOrder", { method: "adams", maxOrder: 13 }],
  ["jacobian", { iteration: "functional", jacobian }],
  ["linearSolver", { iteration: "functional", linearSolver: dense() }],
  ["stabilityLimitDetection", { method: "adams", stabilityLimitDetection: true }],
  ["excludeFromError", { excludeFromError: "algebraic" }],
  ["tuning", { tuning: { initialTolerance: 1 } }],
])("a bad %s is refused", (option, changes) => {
  const solve = () => solveOde({ ...rod, ...changes } as OdeOptions);
  expect(solve).toThrow(InputError);
  expect(solve).toThrow(expect.objectContaining({ option }));
});

test("failures name the callback at fault", () => {
  const rhs = () => {
    throw new Error("mine");
  };
  expect(failureOf(() => solveOde({ ...rod, rhs })).message).toContain("rhs threw: mine");
  expect(failureOf(() => solveOde({ ...rod, jacobian: (_t, _y, J) => J.set(0, 0, NaN) }))).toMatchObject({
    code: "invalid-jacobian",
    message: expect.stringContaining("jacobian"),
  });
});
