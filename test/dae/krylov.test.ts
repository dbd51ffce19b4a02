import { describe, expect, test } from "vitest";
import { foodWeb } from "../../problems/food-web.js";
import { heat } from "../../problems/heat.js";
import { robertson } from "../../problems/robertson.js";
import { transamp } from "../../problems/test-set/index.js";
import {
  bicgstab,
  consistentInitialConditions,
  dense,
  fgmres,
  gmres,
  InputError,
  solveDae,
  tfqmr,
  type DaeOptions,
  type GmresOptions,
  type KrylovOptions,
  type LinearSolver,
  type Preconditioner,
} from "../../src/index.js";
import { bandEngine, denseEngine } from "../../src/linear/direct/strided.js";
import { BuiltInPreconditioner } from "../../src/linear/krylov/preconditioner.js";
import { runtime } from "../../src/wasm/runtime.js";
import {
  errorInTolerances,
  failureOf,
  lastState,
  optionsOf,
  oscillator,
  oscillatorExact,
  worstError,
} from "./support.js";

const METHODS: [string, (options?: KrylovOptions) => LinearSolver][] = [
  ["gmres", gmres],
  ["fgmres", fgmres],
  ["bicgstab", bicgstab],
  ["tfqmr", tfqmr],
];

const TOLERANCES = { rtol: 1e-5, atol: 1e-5 };
const plate = heat(16);
const plateOptions: DaeOptions = {
  ...optionsOf(plate),
  ...TOLERANCES,
  tSpan: [0, 0.3],
  tEval: [0.01, 0.1, 0.3],
};
const web = foodWeb({ meshSize: 7 });
const webOptions: DaeOptions = { ...optionsOf(web), ...TOLERANCES };

const factors = new BuiltInPreconditioner("dense", (system) => denseEngine(system, system.model.workspace));
const tridiagonal = new BuiltInPreconditioner("band", (system) =>
  bandEngine(system, system.model.workspace, { lower: 1, upper: 1 }),
);
const identity: Preconditioner = { solve: (r, z) => z.set(r) };

/** The plate's diagonal, at the alpha of the last setup. */
function jacobi(): Preconditioner {
  const diagonal = new Float64Array(plate.y0.length);
  return {
    setup({ alpha }) {
      diagonal.fill(alpha + 4 * (plate.meshSize - 1) ** 2);
      for (const i of plate.algebraic ?? []) diagonal[i] = 1;
    },
    solve: (r, z) => z.set(r.map((value, i) => value / diagonal[i])),
  };
}

function rescaled(options: DaeOptions, scale: (row: number) => number): DaeOptions {
  return {
    ...options,
    residual(t, y, yp, out, p) {
      options.residual(t, y, yp, out, p);
      for (let i = 0; i < out.length; i++) out[i] *= scale(i);
    },
  };
}

function expectAgreement(options: DaeOptions & { rtol: number; atol: number }, linearSolver: LinearSolver) {
  const reference = solveDae({ ...options, linearSolver: dense() });
  const solution = solveDae({ ...options, linearSolver });
  expect(errorInTolerances(lastState(solution), lastState(reference), options)).toBeLessThan(5);
  expect(solution.stats.steps).toBeLessThan(1.5 * reference.stats.steps);
  return solution.stats;
}

describe.each(METHODS)("%s", (name, method) => {
  test.each([
    ["no preconditioner", undefined],
    ["a user's", jacobi()],
    ["one made from J", tridiagonal],
  ])("solves the heat equation with %s", (_kind, preconditioner) => {
    const solution = solveDae({ ...plateOptions, linearSolver: method({ preconditioner }) });
    const { stats } = solution;
    expect(worstError(solution, plate.exact, TOLERANCES)).toBeLessThan(3);
    expect(stats.linearSolver).toBe(name);
    expect(stats.steps).toBeLessThan(110);
    expect(stats.linearIterations).toBeLessThan(600);
    expect(stats.jacobianProducts).toBeGreaterThanOrEqual(stats.linearIterations);
    expect(stats.preconditionerSolves >= stats.linearIterations).toBe(preconditioner !== undefined);
    expect(stats.preconditionerSetups > 0).toBe(preconditioner !== undefined);
  });

  test("agrees with dense on the food web, Robertson's problem and the transistor amplifier", () => {
    expectAgreement({ ...webOptions, ...TOLERANCES }, method());
    expectAgreement({ ...optionsOf(robertson), rtol: 1e-6, atol: 1e-10 }, method());
    const stats = expectAgreement(
      { ...optionsOf(transamp), ...TOLERANCES },
      method({ preconditioner: factors }),
    );
    expect(stats.linearIterations).toBeLessThan(3 * stats.newtonIterations);
  });

  test.each<[string, (row: number) => number]>([
    ["all by 1e-12", () => 1e-12],
    ["all by 1e12", () => 1e12],
    ["some by 1e-12", (row) => (row > 100 ? 1e-12 : 1)],
  ])("is as accurate with equations scaled, %s", (_kind, scale) => {
    // The identity is a poor preconditioner; Jacobi's is for other units.
    for (const preconditioner of [undefined, identity, jacobi()]) {
      const solution = solveDae({
        ...rescaled(plateOptions, scale),
        linearSolver: method({ preconditioner }),
      });
      expect(worstError(solution, plate.exact, TOLERANCES)).toBeLessThan(5);
    }
  });

  test.each<[string, Partial<DaeOptions>]>([
    ["a consistent start", { y0: web.withFlatPredators(1e7) }],
    ["a steady state", { y0: web.flatGuess(60), initial: "steady" }],
  ])("finds %s from far away", (_kind, start) => {
    const expected = consistentInitialConditions({ ...webOptions, ...start, linearSolver: dense() });
    const { y, stats } = consistentInitialConditions({ ...webOptions, ...start, linearSolver: method() });
    expect(errorInTolerances(y, expected.y, TOLERANCES)).toBeLessThan(0.1);
    expect(stats.residualEvaluations).toBeLessThan(800);
  });

  test.each([
    ["an arctangent, which needs the line search", (z: number) => Math.atan(z - 2), 30],
    ["an exponential, whose Newton steps are all alike", (z: number) => Math.exp(z - 2) - 1, 30],
    ["a logarithm, whose domain the full step leaves", (z: number) => Math.log(z / 2), 100],
    ["a line whose offset swallows a tolerance", (z: number) => z + 1e9 - (1e9 + 2), 0],
  ])("starts on %s", (_kind, equation, guess) => {
    const { y, yp } = consistentInitialConditions({
      residual(_t, y, yp, out) {
        out[0] = yp[0] + y[1];
        out[1] = equation(y[1]);
      },
      y0: [1, guess],
      tSpan: [0, 1],
      linearSolver: method(),
    });
    expect(errorInTolerances([...y, yp[0]], [1, 2, -2])).toBeLessThan(1);
  });

  test("takes its products from jacobianTimes", () => {
    let calls = 0;
    const solution = solveDae({
      ...plateOptions,
      // The residual is linear.
      jacobianTimes(t, _y, _yp, alpha, v, out, p) {
        calls++;
        plate.residual(
          t,
          v,
          v.map((value) => alpha * value),
          out,
          p,
        );
      },
      linearSolver: method(),
    });
    expect(worstError(solution, plate.exact, TOLERANCES)).toBeLessThan(3);
    expect(solution.stats.jacobianProducts).toBe(calls);
    expect(solution.stats.differenceEvaluations).toBeLessThan(10);
  });

  test.each<[string, Preconditioner]>([
    ["gives zero", { solve: (_r, z) => z.fill(0) }],
    ["drops an equation", { solve: (r, z) => z.set(r.with(0, 0)) }],
    ["gives NaN", { solve: (_r, z) => z.fill(NaN) }],
    ["writes nothing", { solve() {} }],
  ])("fails rather than answer if the preconditioner %s", (_kind, preconditioner) => {
    for (const initial of ["consistent", "given"] as const) {
      const options = { ...oscillator, yp0: [1, 0, 1], initial, maxSteps: 2000 };
      const failure = failureOf(() => solveDae({ ...options, linearSolver: method({ preconditioner }) }));
      const codes = initial === "given" ? ["newton-failed"] : ["no-consistent-start", "newton-failed"];
      expect(codes).toContain(failure.code);
      expect(failure.message).toContain("at t = 0: the preconditioner's solve left z[0]");
    }
  });

  test("shortens its steps when one iteration is all it has", () => {
    const solution = solveDae({ ...plateOptions, linearSolver: method({ maxKrylov: 1, maxRestarts: 0 }) });
    expect(solution.stats.linearFailures).toBeGreaterThan(0);
    expect(worstError(solution, plate.exact, TOLERANCES)).toBeLessThan(10);
  });

  test("finds no steady state where there is none", () => {
    const residual: DaeOptions["residual"] = (_t, y, yp, out) => {
      for (let i = 0; i < 20; i++)
        out[i] = yp[i] + 2 * y[i] - y[(i + 1) % 20] - y[(i + 19) % 20] - Number(i === 0);
    };
    const options: DaeOptions = { residual, y0: new Float64Array(20), tSpan: [0, 1], initial: "steady" };
    expect(failureOf(() => solveDae({ ...options, linearSolver: method() })).code).toBe(
      "no-consistent-start",
    );
  });
});

test.each<GmresOptions>([
  { orthogonalization: "classical" },
  { orthogonalizeAgainst: 2, maxKrylov: 10 },
  { maxKrylov: 1000, maxRestarts: 0, incrementFactor: 10 },
])("gmres works with %o", (options) => {
  expectAgreement({ ...webOptions, ...TOLERANCES }, gmres(options));
});

test("fgmres takes a preconditioner that changes at every call", () => {
  const base = jacobi();
  let calls = 0;
  const preconditioner: Preconditioner = {
    setup: (system) => base.setup?.(system),
    solve: (r, z, system) =>
      base.solve(
        r.map((value, i) => value * (1 + 0.3 * Math.sin(i + calls++))),
        z,
        system,
      ),
  };
  const solution = solveDae({ ...plateOptions, linearSolver: fgmres({ preconditioner }) });
  expect(worstError(solution, plate.exact, TOLERANCES)).toBeLessThan(3);
});

test("a preconditioner is renewed when its age costs iterations, though alpha stays", () => {
  const rate = (t: number, i: number) => 1e3 * 10 ** (1.5 * Math.sin(t + i));
  const diagonal = new Float64Array(30);
  const setups: number[] = [];
  const { stats } = solveDae({
    residual(t, y, yp, out) {
      for (let i = 0; i < y.length; i++)
        out[i] = yp[i] + rate(t, i) * (y[i] - Math.sin(t + i)) - Math.cos(t + i);
    },
    y0: diagonal.map((_, i) => Math.sin(i)),
    tSpan: [0, 10],
    maxStep: 0.02,
    maxOrder: 2,
    rtol: 1e-4,
    atol: 1e-4,
    linearSolver: gmres({
      preconditioner: {
        setup({ t, alpha }) {
          setups.push(t);
          diagonal.set(diagonal.map((_, i) => alpha + rate(t, i)));
        },
        solve: (r, z) => z.set(r.map((value, i) => value / diagonal[i])),
      },
    }),
  });
  expect(setups.filter((t) => t > 1).length).toBeGreaterThan(5);
  expect(stats.preconditionerSetups).toBe(setups.length);
  expect(stats.preconditionerSetups).toBeLessThan(stats.steps / 4);
  expect(stats.linearFailures).toBe(0);
});

test("callbacks that write to their inputs spoil nothing, and what they throw is the cause", () => {
  const preconditioner: Preconditioner = {
    solve(r, z, { y, yp, weights }) {
      z.set(r);
      for (const input of [r, y, yp, weights]) input.fill(NaN);
    },
  };
  expect(
    worstError(
      solveDae({ ...oscillator, linearSolver: gmres({ preconditioner }) }),
      oscillatorExact,
      oscillator,
    ),
  ).toBeLessThan(10);
  const cause = new Error("stop");
  const stop = () => {
    throw cause;
  };
  for (const options of [
    { linearSolver: gmres({ preconditioner: { solve: stop } }) },
    { linearSolver: gmres({ preconditioner: { ...identity, setup: stop } }) },
    { linearSolver: gmres(), jacobianTimes: stop },
  ]) {
    expect(failureOf(() => solveDae({ ...oscillator, ...options }))).toMatchObject({
      code: "callback-threw",
      cause,
    });
  }
});

test.each([undefined, identity])(
  "GMRES never holds more than 34 vectors (preconditioner: %o)",
  (preconditioner) => {
    const large = heat(100);
    const before = runtime().heap.bytesInUse;
    let peak = 0;
    solveDae({
      ...optionsOf(large),
      residual(t, y, yp, out, p) {
        peak = Math.max(peak, runtime().heap.bytesInUse - before);
        large.residual(t, y, yp, out, p);
      },
      tSpan: [0, 1e-4],
      linearSolver: gmres({ preconditioner }),
    });
    expect(peak / (8 * large.y0.length)).toBeLessThanOrEqual(34);
  },
);

test.each<[string, () => unknown]>([
  ["maxKrylov", () => gmres({ maxKrylov: 0 })],
  ["maxRestarts", () => fgmres({ maxRestarts: 1.5 })],
  ["incrementFactor", () => tfqmr({ incrementFactor: 0 })],
  ["orthogonalization", () => gmres({ orthogonalization: "householder" as never })],
  ["orthogonalization", () => bicgstab({ orthogonalization: "classical" } as never)],
  ["orthogonalizeAgainst", () => gmres({ orthogonalizeAgainst: 0 })],
  ["preconditioner", () => gmres({ preconditioner: (() => 0) as never })],
  ["preconditioner", () => gmres({ preconditioner: dense() as never })],
  ["preconditioner", () => gmres({ preconditioner: { ...identity, setup: 1 as never } })],
  ["options", () => gmres(null as never)],
  ["jacobianTimes", () => solveDae({ ...oscillator, jacobianTimes: 1 as never })],
])("a bad %s is an InputError that names it", (option, call) => {
  expect(call).toThrow(InputError);
  expect(call).toThrow(expect.objectContaining({ option }));
});
