import { describe, expect, test } from "vitest";
import { freudensteinRoth } from "../../problems/more-garbow-hillstrom.js";
import { diagonal, gmres, type NonlinearOptions, solveNonlinear } from "../../src/index.js";
import { Forcing } from "../../src/nonlinear/roots/forcing.js";
import { readNonlinearOptions } from "../../src/api/nonlinear/options.js";
import { failureOf, scalar, tolerancesOff } from "./support.js";

type Scalar = [name: string, f: (u: number) => number, u0: number];

describe.each([
  ["the default solver", undefined],
  ["gmres", gmres()],
])("with %s", (_, linearSolver) => {
  test.each<[...Scalar, root: number]>([
    ["tiny F", (u) => 1e-200 * (u * u - 2), 1, Math.SQRT2],
    ["huge F", (u) => 1e200 * (u * u - 2), 1, Math.SQRT2],
    ["a start at the root", (u) => u * u - 2, Math.SQRT2, Math.SQRT2],
    ["a singular start", (u) => u ** 3 - 8, 0, 2],
    ["a double root", (u) => (u - 1) ** 2, 3, 1],
    ["a triple root at zero", (u) => u ** 3, 1, 0],
    ["steps that overshoot", Math.atan, 10, 0],
    ["steps that leave the domain", Math.log, 10, 1],
    ["a far root", (u) => u - 1e15, 0, 1e15],
    ["F with few digits", (u) => u + 1e6 - 1e6 - 0.1, 1, 0.1],
    ["a minimum on the way", (u) => u ** 3 - 2 * u + 2, 0, -1.7692923542],
  ])("copes with %s", (_, f, u0, root) => {
    const { u } = solveNonlinear({ ...scalar(f, u0), linearSolver });
    expect(tolerancesOff(u, [root])).toBeLessThan(1);
  });

  test.each<Scalar>([
    ["a minimum", (u) => u * u + 1, 1],
    ["a minimum of tiny F", (u) => 1e-200 * (u * u + 2), 1],
    ["a steep kink", (u) => 1 + 1e12 * Math.abs(u), 1],
    ["a jump across zero", (u) => u / 100 + (u < 1 ? -0.5 : 1.5), 0],
    ["a pole", (u) => 1 / u, 1],
    ["a decay", (u) => Math.exp(-u), 0],
    ["an underflow", (u) => Math.exp(-u * u), 0.01],
  ])("does not take %s for a root", (_, f, u0) => {
    const { code, message, u } = failureOf({ ...scalar(f, u0), linearSolver });
    expect(["no-root-found", "too-many-iterations"]).toContain(code);
    expect(message).toContain("equation out[0]");
    expect(u).toHaveLength(1);
  });

  test("sees an error that leaves next to no residual", () => {
    const { u } = solveNonlinear({
      residual(u, out) {
        out[0] = u[0] + u[1] - 2;
        out[1] = u[0] + u[1] - 2 + 1e-6 * (u[1] - 1);
      },
      u0: [1.01, 0.99 + 1e-7],
      linearSolver,
    });
    expect(tolerancesOff(u, [1, 1])).toBeLessThan(1);
  });
});

describe("a failure", () => {
  const pair = (f: (a: number, b: number) => number[]): NonlinearOptions => ({
    residual: (u, out) => out.set(f(u[0], u[1])),
    u0: [1, 2],
    names: ["a", "b"],
  });

  test("names the equation without a root, however small, and gives the point reached", () => {
    const error = failureOf(pair((a, b) => [1e9 * (a * a - 2), 1e-9 * (b * b + 1)]));
    expect(error.message).toMatch(/^\[no-root-found] equation out\[1] stays at 1e-9/);
    expect(error.u![1]).toBeCloseTo(0, 2);
    expect(error.t).toBeNaN();
    expect(error.partial.stats.newtonIterations).toBeGreaterThan(0);
  });

  test.each<[string, (a: number, b: number) => number[], string]>([
    ["singular-system", (a) => [a - 2, a * a - 3], 'no equation depends on "b" (u[1])'],
    ["singular-system", (a, b) => [a + b - 1, 2 * a + 2 * b - 2], "say the same thing"],
    ["not-finite", (a, b) => [a, Math.log(-b)], "equation out[1] is NaN at u0"],
  ])("is %s for %s", (code, f, text) => {
    const error = failureOf(pair(f));
    expect(error.code).toBe(code);
    expect(error.message).toContain(text);
  });

  test("comes of a Jacobian so large that every update is tiny", () => {
    const error = failureOf({ ...scalar((u) => u - 2, 1), jacobian: (_, J) => J.set(0, 0, 1e12) });
    expect(error.message).toContain("your Jacobian");
  });

  test("names a constraint that stands in the way", () => {
    const error = failureOf({ ...pair((a, b) => [a - 1, b + 1]), constraints: ">=0" });
    expect(error.message).toContain('"b" (u[1]) held at zero');
  });

  test("comes of a residualTolerance below the rounding of F", () => {
    const error = failureOf({ ...scalar((u) => 1e20 * (u * u - 2), 1), residualTolerance: 1e-6 });
    expect(error.message).toContain("loosen residualTolerance");
    expect(error.u![0]).toBeCloseTo(Math.SQRT2, 12);
  });

  test("keeps to maxIterations, with the last iterate", () => {
    const seen: number[] = [];
    const error = failureOf({
      ...scalar(Math.expm1, 50),
      maxIterations: 3,
      onIteration: (u) => seen.push(u[0]),
    });
    expect([error.code, seen.length, error.u![0]]).toEqual(["too-many-iterations", 3, seen[2]]);
  });

  test("explains a residual that returns its result", () => {
    expect(() => solveNonlinear({ residual: (u) => [u[0]], u0: [1] })).toThrow("its second argument");
  });
});

describe("options", () => {
  test("an equation that loses its stiffness is not left behind on the old Jacobian", () => {
    const { u } = solveNonlinear({
      residual(u, out) {
        out[0] = u[0] > 1 ? 1e12 * (u[0] - 1) + 0.5 : u[0] - 0.5;
        out[1] = u[1] ** 2 - 2;
      },
      u0: [2, 1.4142],
    });
    expect(tolerancesOff(u, [0.5, Math.SQRT2])).toBeLessThan(1);
  });

  test.each([">0", ">=0", "<0", "<=0"] as const)(
    "%s holds at every iterate, and picks the root",
    (constraints) => {
      const sign = constraints.startsWith(">") ? 1 : -1;
      // From 8, Newton's first step ends beyond the other root.
      const f = (u: number) => Math.atan(sign * u - 1) * (sign * u < -1 ? sign * u + 2 : 1);
      const onIteration = (u: Float64Array) => expect(sign * u[0]).toBeGreaterThanOrEqual(0);
      const { u } = solveNonlinear({ ...scalar(f, 8 * sign), constraints, onIteration });
      expect(tolerancesOff(u, [sign])).toBeLessThan(1);
    },
  );

  test("maxStep bounds every scaled step", () => {
    const path = [0];
    const onIteration = (u: Float64Array) => path.push(u[0]);
    const { u } = solveNonlinear({ ...scalar((u) => u - 10, 0), maxStep: 2, uScale: 4, onIteration });
    expect(u[0]).toBeCloseTo(10, 9);
    expect(Math.max(...path.slice(1).map((value, k) => value - path[k]))).toBeCloseTo(0.5, 12);
  });

  test("a tiny variable is resolved, and sooner with uScale", () => {
    const options = scalar((u) => 1e24 * u * u - 4, 1e-8);
    const [scaled, plain] = [1e12, 1].map((uScale) => solveNonlinear({ ...options, uScale }));
    for (const { u } of [scaled, plain]) expect(u[0] / 2e-12).toBeCloseTo(1, 6);
    expect(scaled.warnings).toEqual([]);
    expect(scaled.stats.residualEvaluations).toBeLessThan(plain.stats.residualEvaluations);
  });

  test("a multiple root comes with a warning, in the result too", () => {
    const told: unknown[] = [];
    const { warnings } = solveNonlinear({
      ...scalar((u) => (u - 1) ** 2, 3),
      onWarning: (w) => told.push(w),
    });
    expect(warnings.map(({ code }) => code)).toEqual(["multiple-root"]);
    expect(told).toEqual(warnings);
  });

  test("a guess within a flat stretch is a root, but one where F has underflowed is not", () => {
    const { u, warnings } = solveNonlinear(scalar((u) => Math.max(u, 0), -1));
    expect([u[0], warnings[0].code]).toEqual([-1, "flat-residual"]);
    expect(failureOf(scalar((u) => Math.exp(-u), 1000)).message).toMatch(/underflows/);
  });

  test("a root within a flat stretch comes with a warning", () => {
    const codes: string[] = [];
    solveNonlinear({
      ...scalar((u) => Math.max(0, 1 - u * u), 0.1),
      onWarning: ({ code }) => codes.push(code),
    });
    expect(codes).toEqual(["flat-residual"]);
  });

  test("residualTolerance and residualNorm are in units of residualScale", () => {
    const f = (u: number) => 1e20 * (u * u - 2);
    const { u, residualNorm } = solveNonlinear({
      ...scalar(f, 1),
      residualScale: [1e-20],
      residualTolerance: 1e-3,
    });
    expect(residualNorm).toBe(Math.abs(1e-20 * f(u[0])));
    expect(residualNorm).toBeLessThan(1e-3);
  });

  test("the line search and the fallbacks can be turned off", () => {
    expect(solveNonlinear({ ...scalar(Math.atan, 10), fallback: false }).stats.backtracks).toBeGreaterThan(0);
    expect(failureOf({ ...scalar(Math.atan, 10), fallback: false, lineSearch: false }).code).toBe(
      "no-root-found",
    );
    const { residual, u0 } = freudensteinRoth;
    expect(failureOf({ residual, u0, fallback: false }).code).toBe("no-root-found");
    expect(tolerancesOff(solveNonlinear({ residual, u0 }).u, [5, 4])).toBeLessThan(1);
  });

  test("a step cut too short is lengthened, or counted", () => {
    // A wall stands where F has fallen by 8%, which satisfies Armijo but never Goldstein.
    const { stats } = solveNonlinear({
      ...scalar((u) => (u > 0.08 ? NaN : 1 - u), 0),
      residualTolerance: 0.93,
    });
    expect(stats.betaConditionFailures).toBe(1);
    expect(stats.lastStep).toBeGreaterThan(0.07);
  });

  test("exact derivatives replace differences, and Newton's method converges quadratically", () => {
    const errors: number[] = [];
    const options: NonlinearOptions = {
      residual: (u, out, p) => (out[0] = u[0] ** 2 - p[0]),
      u0: [3],
      params: [4],
    };
    const direct = solveNonlinear({
      ...options,
      jacobian: (u, J) => J.set(0, 0, 2 * u[0]),
      linearSolver: diagonal(),
      tuning: { maxJacobianAge: 1 },
      onIteration: (u) => errors.push(u[0] - 2),
    });
    expect(errors[2] / errors[1] ** 2).toBeCloseTo(1 / 4, 2);
    const krylov = solveNonlinear({
      ...options,
      jacobianTimes: (u, v, out) => (out[0] = 2 * u[0] * v[0]),
      linearSolver: gmres(),
    });
    expect(krylov.u[0]).toBeCloseTo(2, 9);
    expect([direct.stats.differenceEvaluations, krylov.stats.differenceEvaluations]).toEqual([0, 0]);
  });

  test.each([
    ["choice1", 0.01, 0.9 ** 1.618034],
    ["choice2", 0.9 * 0.05 ** 2, 0.9 * 0.9 ** 2],
    [0.2, 0.2, 0.2],
  ] as const)("the forcing term %s follows its formula and its safeguard", (choice, plain, guarded) => {
    const forcing = new Forcing(readNonlinearOptions({ ...scalar(Math.sin, 1), forcing: choice }));
    forcing.update(0.05, 0.04);
    expect(forcing.term).toBeCloseTo(plain, 6);
    forcing.update(2, 0);
    forcing.update(0.05, 0.04);
    expect(forcing.term).toBeCloseTo(guarded, 6);
  });
});
