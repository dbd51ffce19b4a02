import fc from "fast-check";
import { expect, test } from "vitest";
import {
  band,
  bicgstab,
  gmres,
  ilu,
  InputError,
  type NonlinearOptions,
  solveNonlinear,
  SolverError,
  sparse,
  tfqmr,
  type Vec,
} from "../../src/index.js";
import { runtime } from "../../src/wasm/runtime.js";
import { tolerancesOff } from "./support.js";

const RUNS = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: 600 };

/** Monotone, so its one root is u = 1, 2, 3, … */
function residual(u: Vec, out: Vec): void {
  const off = (i: number) => (i >= 0 && i < u.length ? u[i] - (i + 1) : 0);
  for (let i = 0; i < u.length; i++) out[i] = 3 * off(i) + off(i) ** 3 - off(i - 1) - off(i + 1);
}

const problems = fc.record({
  u0: fc
    .constantFrom(1, 2, 5, 41)
    .chain((n) => fc.array(fc.integer({ min: 0, max: 50 }), { minLength: n, maxLength: n })),
  linearSolver: fc.constantFrom(
    undefined,
    sparse(),
    band({ lower: 1, upper: 1 }),
    gmres(),
    tfqmr(),
    bicgstab({ preconditioner: ilu() }),
  ),
  constraints: fc.constantFrom(undefined, ">=0" as const),
  forcing: fc.constantFrom(undefined, "choice2" as const, 0.1),
});

const rootOf = (u: ArrayLike<number>) => Array.from(u, (_, i) => i + 1);

/** The result, unless the solve threw one of our errors. Either way it must give its memory back. */
function attempt(options: NonlinearOptions): Vec | undefined {
  const before = runtime().heap.bytesInUse;
  try {
    const { u } = solveNonlinear(options);
    expect(u.every(Number.isFinite)).toBe(true);
    return u;
  } catch (error) {
    if (!(error instanceof InputError || error instanceof SolverError)) throw error;
    if (error instanceof SolverError) expect(error.u).toHaveLength(options.u0.length);
    return undefined;
  } finally {
    expect(runtime().heap.bytesInUse).toBe(before);
  }
}

test("any value of any option gives a finite result or one of our errors", () => {
  const junk = fc.constantFrom<unknown>(
    ...[null, NaN, Infinity, -1, 0, 0.5, 3, 1e-300, 1e300, "", ">0", true, false, 1n, {}, [], [1], [NaN, 1]],
    ...[() => undefined, { length: -1 }, { name: "x", create: () => ({}) }],
  );
  const keys = fc.constantFrom(
    ...["residual", "u0", "params", "names", "rtol", "atol", "residualTolerance", "uScale", "residualScale"],
    ...["constraints", "maxStep", "maxIterations", "lineSearch", "fallback", "forcing", "linearSolver", "y0"],
    ...["jacobian", "jacobianTimes", "tuning", "onIteration", "onWarning"],
  );
  const inner = fc.constantFrom(
    "maxJacobianAge",
    "stepTolerance",
    "forcingGamma",
    "forcingAlpha",
    "forcingFloor",
    "residualError",
  );
  const changes = fc.oneof(
    { weight: 4, arbitrary: fc.dictionary(keys, junk, { minKeys: 1, maxKeys: 2 }) },
    { weight: 1, arbitrary: fc.record({ tuning: fc.dictionary(inner, junk, { maxKeys: 1 }) }) },
  );
  fc.assert(
    fc.property(problems, changes, (problem, change) => {
      const u = attempt({ residual, ...problem, ...(change as object) });
      const loosened = ["rtol", "atol", "residualTolerance", "uScale"].some((key) => key in change);
      if (u && !loosened) expect(tolerancesOff(u, rootOf(u))).toBeLessThan(1);
    }),
    { ...RUNS, numRuns: 5 * RUNS.numRuns },
  );
});

test("a residual that fails now and then gives the root or one of our errors", () => {
  const faults = fc.constantFrom(NaN, Infinity, -Infinity, "throw", "unwritten");
  fc.assert(
    fc.property(
      problems,
      faults,
      fc.nat(60),
      fc.constantFrom(1, 3, Infinity),
      (problem, fault, first, count) => {
        let calls = 0;
        const u = attempt({
          ...problem,
          residual(u, out) {
            const failing = calls >= first && calls < first + count;
            calls++;
            if (failing && fault === "throw") throw new Error("stop");
            if (!failing || fault !== "unwritten") residual(u, out);
            if (failing && typeof fault === "number") out[calls % u.length] = fault;
          },
        });
        if (u) expect(tolerancesOff(u, rootOf(u))).toBeLessThan(1);
      },
    ),
    RUNS,
  );
});

test("a wrong Jacobian gives the root or one of our errors", () => {
  fc.assert(
    fc.property(problems, fc.constantFrom(0, -1, 0.1, 30, 1e9, 1e-9, NaN), (problem, factor) => {
      const slope = (u: Vec, i: number) => factor * (3 + 3 * (u[i] - (i + 1)) ** 2);
      const u = attempt({
        ...problem,
        residual,
        jacobian: (u, J) => u.forEach((_, i) => J.set(i, i, slope(u, i))),
        jacobianTimes: (u, v, out) => u.forEach((_, i) => (out[i] = slope(u, i) * v[i])),
      });
      if (u) expect(tolerancesOff(u, rootOf(u))).toBeLessThan(4);
    }),
    { ...RUNS, numRuns: 150 },
  );
});

test("callbacks that write to their inputs, or start a solve, change nothing", () => {
  fc.assert(
    fc.property(problems, (problem) => {
      const { u } = solveNonlinear({ residual, ...problem });
      expect(tolerancesOff(u, rootOf(u))).toBeLessThan(1);
      const disturbed = attempt({
        ...problem,
        params: [1],
        residual(u, out, p) {
          residual(u, out);
          out[0] *= p[0];
          u.fill(NaN);
          p.fill(NaN);
        },
        onIteration: (u) => u.fill(solveNonlinear({ residual, u0: [0] }).u[0]),
      });
      expect(disturbed).toEqual(u);
    }),
    { ...RUNS, numRuns: 150 },
  );
});
