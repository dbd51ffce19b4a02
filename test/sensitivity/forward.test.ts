import { describe, expect, test } from "vitest";
import {
  anisotropicHeat,
  chemakzoRates,
  reactionChain,
  ROBERTSON_SENSITIVITIES_AT_40,
  robertsonRates,
  varyingMass,
} from "../../problems/parametric.js";
import { transamp } from "../../problems/test-set/transamp.js";
import * as analemma from "../../src/index.js";
import type { DaeOptions, DaeSensitivityOptions, OdeOptions } from "../../src/index.js";
import { differenced, optionsOf, TIGHT, worstError } from "./forward-support.js";

const { band, bandPreconditioner, DaeSolver, solveDae, solveDaeAsync, solveOde } = analemma;
const METHODS = ["one-by-one", "staggered", "simultaneous"] as const;
const VARIANTS = METHODS.flatMap((method): DaeSensitivityOptions[] => [
  { method },
  { method, difference: "forward" },
  { method, errorControl: false },
]);

/** The same equations, in units from 1e-8 to 1e8. */
function rescaled(options: DaeOptions): DaeOptions {
  return {
    ...options,
    residual(t, y, yp, out, p) {
      options.residual(t, y, yp, out, p);
      for (let i = 0; i < out.length; i++) out[i] *= 10 ** (((7 * i) % 17) - 8);
    },
  };
}

describe.each(VARIANTS)("with %j", (sensitivity) => {
  test("Robertson's sensitivities match the published table, in few more steps than the state", () => {
    const options = { ...optionsOf({ ...robertsonRates, tSpan: [0, 40] }), rtol: 1e-8, atol: 1e-14 };
    const { sensitivities, stats } = solveDae({ ...options, sensitivity });
    ROBERTSON_SENSITIVITIES_AT_40.forEach((row, j) =>
      row.forEach((entry, i) => expect(Math.abs(sensitivities[1][j][i] / entry - 1)).toBeLessThan(1e-4)),
    );
    expect(stats.steps).toBeLessThan(1.5 * solveDae(options).stats.steps);
    // The simultaneous corrector iterates as often as the state, whose test takes two iterations in most steps.
    const iterations = sensitivity.method === "simultaneous" ? 2.1 : 1.7;
    expect(stats.sensitivityIterations).toBeLessThan(3 * iterations * stats.steps);
  });

  test.each([varyingMass(), anisotropicHeat(8)])("$name matches its closed form at every step", (problem) => {
    const given = { ...optionsOf(problem), ...TIGHT, tEval: undefined, sensitivity };
    const size = Math.max(
      ...problem.exactSensitivities(problem.tSpan[1] / 4).flatMap((s) => [...s].map(Math.abs)),
    );
    for (const options of [given, rescaled(given)]) {
      const { t, sensitivities } = solveDae(options);
      const errors = [...t].flatMap((time, k) =>
        problem
          .exactSensitivities(time)
          .flatMap((s, j) => [...s].map((x, i) => Math.abs(sensitivities[k][j][i] - x))),
      );
      expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(1e-5 * size);
    }
  });
});

test.each([chemakzoRates, varyingMass(), anisotropicHeat(6)])(
  "$name agrees with differences of tight solves, in any units",
  (problem) => {
    const options = optionsOf(problem);
    const expected = differenced(options);
    for (const version of [options, rescaled(options)]) {
      const { sensitivities } = solveDae({ ...version, ...TIGHT, sensitivity: true });
      expect(worstError(sensitivities[1], expected)).toBeLessThan(1e-5);
    }
  },
);

test("20 sensitivities of very different sizes agree with differences, as shares of y", () => {
  const options = optionsOf({ ...reactionChain(), tSpan: [0, 1] });
  const scaled = (rows: Float64Array[]) => [
    rows.flatMap((s, j) => [...s].map((x) => x * options.params![j])),
  ];
  const { sensitivities } = solveDae({ ...options, ...TIGHT, sensitivity: true });
  expect(worstError(scaled(sensitivities[1]), scaled(differenced(options)))).toBeLessThan(1e-6);
});

describe.each(METHODS)("the %s corrector", (method) => {
  const heat = anisotropicHeat(8);
  const preconditioner = bandPreconditioner({ lower: 1, upper: 1 });
  test.each(
    Object.entries({
      dense: analemma.dense(),
      band: band({ lower: 8, upper: 8 }),
      sparse: analemma.sparse(),
      gmres: analemma.gmres(),
      "preconditioned gmres": analemma.gmres({ preconditioner }),
      fgmres: analemma.fgmres({ preconditioner }),
      bicgstab: analemma.bicgstab({ preconditioner: analemma.ilu() }),
      tfqmr: analemma.tfqmr({ preconditioner }),
    }),
  )("works with %s", (_, linearSolver) => {
    const options = { ...optionsOf(heat), rtol: 1e-7, atol: 1e-9, linearSolver, sensitivity: { method } };
    const { sensitivities, stats } = solveDae(rescaled(options));
    expect(worstError(sensitivities[1], heat.exactSensitivities(0.1))).toBeLessThan(1e-5);
    expect(stats.steps).toBeLessThan(300);
  });

  // y = y₀·cos(ωt) + v₀·sin(ωt)/ω
  const spring: OdeOptions = {
    rhs(_t, y, out, p) {
      out[0] = y[1];
      out[1] = -(p[0] ** 2) * y[0];
    },
    params: [2],
    y0: [1, 0],
    tSpan: [0, 5],
    ...TIGHT,
  };
  const rhs = (
    _t: number,
    y: Float64Array,
    s: Float64Array,
    dp: Float64Array,
    out: Float64Array,
    p: Float64Array,
  ) => {
    out[0] = s[1];
    out[1] = -(p[0] ** 2) * s[0] - 2 * p[0] * dp[0] * y[0];
  };
  test.each<Partial<OdeOptions>>([
    {},
    { method: "adams" },
    { method: "adams", iteration: "newton" },
    { iteration: "functional" },
    { stabilityLimitDetection: true },
    { tSpan: [0, -5] },
  ])("follows an ODE with %j", (more) => {
    const t = (more.tSpan ?? spring.tSpan)[1];
    const [cos, sin] = [Math.cos(2 * t), Math.sin(2 * t)];
    const exact = [
      [-t * sin, -sin - 2 * t * cos],
      [cos, -2 * sin],
      [sin / 2, cos],
    ];
    for (const sensitivity of [
      { method, y0: true },
      { method, y0: true, rhs },
    ]) {
      const { sensitivities, stats } = solveOde({ ...spring, ...more, sensitivity });
      expect(sensitivities[0].map((s) => [...s])).toEqual([
        [0, 0],
        [1, 0],
        [0, 1],
      ]);
      expect(worstError(sensitivities.at(-1)!, exact)).toBeLessThan(1e-6);
      expect(stats.steps).toBeLessThan(2 * solveOde({ ...spring, ...more }).stats.steps);
    }
  });
});

test("the user's equations replace the quotients, and may write to their inputs", () => {
  const options = { ...optionsOf({ ...robertsonRates, tSpan: [0, 40] }), rtol: 1e-9, atol: 1e-14 };
  const own = solveDae({
    ...options,
    sensitivity: {
      params: [2, 0],
      residual(_t, y, yp, s, sp, dp, out, p) {
        const exchange =
          p[0] * s[0] + dp[0] * y[0] - p[1] * (s[1] * y[2] + y[1] * s[2]) - dp[1] * y[1] * y[2];
        out[0] = sp[0] + exchange;
        out[1] = sp[1] - exchange + (2 * p[2] * s[1] + dp[2] * y[1]) * y[1];
        out[2] = s[0] + s[1] + s[2];
        for (const input of [y, yp, s, sp, dp, p]) input.fill(NaN);
      },
    },
  });
  const quotients = solveDae({ ...options, sensitivity: true });
  const [first, , third] = quotients.sensitivities[1];
  expect(worstError(own.sensitivities[1], [third, first])).toBeLessThan(1e-7);
  expect(own.stats.residualEvaluations).toBeLessThan(quotients.stats.residualEvaluations / 2);
});

describe("difference quotients", () => {
  // y′ = −y·exp(p/unit) + a, with an algebraic z = y + 1.
  const decay = (unit: number, p: number): DaeOptions => ({
    residual(_t, y, yp, out, p) {
      out[0] = yp[0] + y[0] * Math.exp(p[0] / unit);
      out[1] = y[1] - y[0] - 1;
    },
    params: [p],
    y0: [1, 2],
    tSpan: [0, 1],
    rtol: 1e-8,
    atol: 1e-10,
  });
  test.each([
    [1, 0],
    [1e-3, 0],
    [1e-6, 0],
    [1e-9, 0],
    [1e-12, 0],
    [1e4, 0],
    [1e9, 0],
    [1e-20, 1e-20],
    [1e20, 1e20],
    [1, 1e-4],
    [1, 1e-9],
    [1, 1e-14],
  ])("serve a parameter whose unit is %d and whose value is %d", (unit, p) => {
    const rate = Math.exp(p / unit);
    const exact = (-rate * Math.exp(-rate)) / unit;
    for (const linearSolver of [undefined, analemma.gmres()]) {
      const { sensitivities, integralSensitivities } = solveDae({
        ...decay(unit, p),
        linearSolver,
        sensitivity: true,
        quadrature: { size: 1, integrand: (_t, y, _yp, out, p) => (out[0] = -y[0] * Math.exp(p[0] / unit)) },
        events: [{ value: (_t, y) => y[0] - 0.5, apply() {} }],
      });
      expect(worstError(sensitivities.at(-1)!, [[exact, exact]])).toBeLessThan(1e-5);
      expect(worstError(integralSensitivities.at(-1)!, [[exact]])).toBeLessThan(1e-5);
    }
  });

  test("stay within the domain of F", () => {
    const { sensitivities } = solveOde({
      rhs: (_t, y, out, p) => (out[0] = p[0] < 0 ? NaN : -p[0] * y[0] - y[0]),
      params: [0],
      y0: [1],
      tSpan: [0, 1],
      sensitivity: true,
    });
    expect(worstError(sensitivities.at(-1)!, [[-Math.exp(-1)]])).toBeLessThan(1e-5);
  });

  test("let the sensitivities set the steps of a state at rest", () => {
    const { sensitivities } = solveOde({
      rhs: (t, y, out, p) => (out[0] = -1e4 * (y[0] - p[0] * Math.sin(20 * t))),
      params: [0],
      y0: [0],
      tSpan: [0, 3],
      sensitivity: true,
    });
    const exact = (1e4 * (1e4 * Math.sin(60) - 20 * Math.cos(60))) / (1e8 + 400);
    expect(worstError(sensitivities.at(-1)!, [[exact]])).toBeLessThan(1e-5);
  });
});

describe("the start", () => {
  test.each(["consistent", "given"] as const)("is made consistent with initial: %s", (initial) => {
    const { y0, yp0, params } = chemakzoRates;
    const options = { ...optionsOf(chemakzoRates), yp0, initial };
    const [start] = solveDae({ ...options, sensitivity: { params: [6], y0: [0, 5] } }).sensitivities;
    const exact = [
      [0, 0, 0, 0, 0, y0[0] * y0[3]],
      [1, 0, 0, 0, 0, params[6] * y0[3]],
      [0, 0, 0, 0, 0, 0],
    ];
    expect(worstError(start, exact)).toBeLessThan(1e-7);
  });

  test("is the derivative of a steady state, also where a step input ends it at once", () => {
    const { sensitivities } = solveDae({
      residual(t, y, yp, out, p) {
        out[0] = yp[0] + y[0] - (t > 0 ? 0 : p[0] ** 2);
        out[1] = y[1] - p[1] * y[0];
      },
      params: [3, 5],
      y0: [1, 1],
      initial: "steady",
      tSpan: [0, 1],
      tEval: [0, 1],
      ...TIGHT,
      sensitivity: true,
    });
    [1, Math.exp(-1)].forEach((share, k) =>
      expect(
        worstError(sensitivities[k], [
          [6 * share, 30 * share],
          [0, 9 * share],
        ]),
      ).toBeLessThan(1e-7),
    );
  });

  test("keeps a transient far faster than the state", () => {
    const { sensitivities } = solveOde({
      rhs: (_t, y, out, p) => (out[0] = -1e9 * (y[0] - 1) + 1e9 * p[0]),
      params: [0],
      y0: [1],
      tSpan: [0, 1e3],
      tEval: [0, 1e-9, 1e3],
      sensitivity: true,
    });
    expect(worstError([sensitivities.map(([s]) => s[0])], [[0, 1 - Math.exp(-1), 1]])).toBeLessThan(1e-5);
  });

  test("serves a singular mass matrix that is not diagonal", () => {
    const options: DaeOptions = {
      residual(t, y, yp, out, p) {
        transamp.residual(t, y, yp, out);
        out[0] += 1e-4 * p[0];
        out[4] += 1e-5 * p[1] * y[4];
      },
      params: [0.1, 0.1],
      y0: transamp.y0,
      tSpan: [0, 0.012],
      tEval: [0, 0.012],
    };
    const { sensitivities } = solveDae({ ...options, rtol: 1e-8, atol: 1e-8, sensitivity: true });
    expect(worstError(sensitivities[1], differenced(options, "y", 1e-10, 1e-2))).toBeLessThan(1e-4);
  });

  test("serves a system of index 2", () => {
    // y₀ = sin(pt + 1) is forced by y₁ = y₀′ + y₀.
    const { t, sensitivities } = solveDae({
      residual(t, y, yp, out, p) {
        out[0] = yp[0] + y[0] - y[1];
        out[1] = y[0] - Math.sin(p[0] * t + 1);
      },
      params: [2],
      y0: [Math.sin(1), 0],
      tSpan: [0, 2],
      tEval: [0, 1, 2],
      excludeFromError: "algebraic",
      rtol: 1e-7,
      sensitivity: true,
    });
    t.forEach((time, k) => {
      const [cos, sin] = [Math.cos(2 * time + 1), Math.sin(2 * time + 1)];
      expect(worstError(sensitivities[k], [[time * cos, (1 + time) * cos - 2 * time * sin]])).toBeLessThan(
        k === 0 ? 1e-2 : 1e-4,
      );
    });
  });
});

describe("every way to solve", () => {
  const problem = varyingMass();
  const options = { ...optionsOf(problem), ...TIGHT, tEval: undefined, sensitivity: true };

  test("gives dense output", () => {
    const solution = solveDae({ ...options, denseOutput: true });
    const { sensitivitiesAt } = solution;
    for (const t of [0, 0.123, 1.7, 2])
      expect(worstError(sensitivitiesAt(t), problem.exactSensitivities(t))).toBeLessThan(1e-6);
    expect(() => sensitivitiesAt(3)).toThrow(/outside/);
    expect(() => solution.integralsAt(1)).toThrow(/quadrature/);
    expect(() => solveDae(options).sensitivitiesAt(1)).toThrow(/denseOutput/);
  });

  test("is the same when async", async () => {
    expect((await solveDaeAsync(options)).sensitivities).toEqual(solveDae(options).sensitivities);
  });

  test("steps by hand, and begins anew at a reinit", () => {
    const solver = new DaeSolver(options);
    solver.advanceTo(0.77);
    expect(worstError(solver.sensitivities, problem.exactSensitivities(0.77))).toBeLessThan(1e-6);
    expect(() => solver.integrals).toThrow(/quadrature/);
    const other = varyingMass(0.2, 0.9, 3);
    solver.reinit({ t: 0, y: other.y0, params: other.params });
    solver.advanceTo(2);
    expect(worstError(solver.sensitivities, other.exactSensitivities(2))).toBeLessThan(1e-6);
    solver.dispose();
  });
});
