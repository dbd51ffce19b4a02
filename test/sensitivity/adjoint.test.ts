import { describe, expect, test } from "vitest";
import { drivenRod, fisherFront, phaseField } from "../../problems/cell-coefficients.js";
import {
  anisotropicHeat,
  chemakzoRates,
  reactionChain,
  ROBERTSON_SENSITIVITIES_AT_40,
  robertsonRates,
  varyingMass,
} from "../../problems/parametric.js";
import { band, daeGradient, gmres, ilu, odeGradient, solveDae, sparse } from "../../src/index.js";
import { forbidLeaks } from "../driver/support.js";
import { differences, expectClose, expectMatchesDifferences, modelOf, TIGHT } from "./adjoint-support.js";

forbidLeaks();

test.each([0, 1, 2])("Robertson's y[%i] matches the published table", (i) => {
  const { gradient, stats } = daeGradient({
    ...modelOf(robertsonRates),
    tSpan: [0, 40],
    objective: { terminal: (y) => y[i] },
  });
  ROBERTSON_SENSITIVITIES_AT_40.forEach((row, j) => expect(gradient[j] / row[i]).toBeCloseTo(1, 4));
  expect(stats.backwardSteps).toBeLessThan(1.5 * stats.steps);
});

test("the fast transient that a late sample sets off is resolved", () => {
  const options = { ...modelOf(robertsonRates), atol: [1e-16, 1e-20, 1e-10], tSpan: [0, 4e10] as const };
  const { value, gradient } = daeGradient({ ...options, objective: { terminal: (y) => y[0] } });
  // By then y₀ = p₁²/(p₀²·p₂·t).
  expectClose(
    gradient.map((slope, j) => (slope * options.params[j]) / value),
    [-2, 2, -1],
    1e-4,
  );
});

describe.each([
  ["chemakzo", chemakzoRates, 5, 1],
  ["a varying mass", varyingMass(), 2, 1],
  ["heat", anisotropicHeat(9), 30, 49],
  ["a reaction chain", reactionChain(4), 4, 2],
] as const)("%s", (_name, problem, first, second) => {
  const model = modelOf(problem);
  const end = problem.tSpan[1];
  const objective = {
    terminal: (y, p) => y[first] * y[second] * p[0],
    integrand: (t, y, p) => (y[first] ** 2 * (1 + (t / end) * p[1])) / end,
    samples: { t: [0.7 * end, 0, end / 3], loss: (k, y) => (k + 1) * Math.sin(y[first] + y[second]) },
  };

  test.each(["terminal", "integrand", "samples"] as const)("agrees with differences for %s", (part) => {
    expectMatchesDifferences({ ...model, objective: { [part]: objective[part] } });
  });

  test("agrees with forward sensitivities, and with any closed form", () => {
    const { gradient } = daeGradient({ ...model, objective: { terminal: (y) => y[first] } });
    const forward = solveDae({ ...model, sensitivity: true }).sensitivities.at(-1);
    for (const rows of "exactSensitivities" in problem
      ? [forward, problem.exactSensitivities(end)]
      : [forward])
      expectClose(
        gradient,
        rows.map((row) => row[first]),
        1e-5,
        model.params,
      );
  });

  test.each([1e-12, 1e12])(
    "does not change when the equations and the objective are scaled by %d",
    (factor) => {
      const plain = daeGradient({ ...model, objective });
      const scaled = daeGradient({
        ...model,
        residual(t, y, yp, out, p) {
          model.residual(t, y, yp, out, p);
          for (let i = 0; i < out.length; i++) out[i] *= factor ** ((i % 3) - 1);
        },
        objective: {
          terminal: (y, p) => factor * objective.terminal(y, p),
          integrand: (t, y, p) => factor * objective.integrand(t, y, p),
          samples: { t: objective.samples.t, loss: (k, y) => factor * objective.samples.loss(k, y) },
        },
      });
      expectClose(
        scaled.gradient.map((slope) => slope / factor),
        plain.gradient,
        1e-6,
        model.params,
      );
      expectClose(
        scaled.gradientY0.map((slope) => slope / factor),
        plain.gradientY0,
      );
      expect(scaled.stats.backwardSteps).toBeLessThan(1.2 * plain.stats.backwardSteps);
    },
  );
});

test("gradientY0 agrees with differences, and is zero for an algebraic variable", () => {
  const options = {
    ...modelOf(varyingMass()),
    objective: { terminal: (y) => y[2], samples: { t: [0], loss: (_k, y) => y[2] ** 2 } },
  };
  const { gradientY0 } = daeGradient(options);
  expectClose(gradientY0, differences(options, "y0"));
  expect(gradientY0[2]).toBe(0);
});

describe.each([{ method: "bdf" }, { method: "adams" }] as const)("an ODE by $method", (method) => {
  test.each([3, -3])("matches the closed form up to t = %d", (end) => {
    const { value, gradient, gradientY0 } = odeGradient({
      ...method,
      ...TIGHT,
      rhs: (_t, y, out, p) => out.set([p[0] * y[1], -p[0] * y[0]]),
      y0: [0, 1],
      params: [2],
      tSpan: [0, end],
      objective: {
        terminal: (y) => y[0],
        integrand: (_t, y) => y[1],
        samples: { t: [end / 2], loss: (_k, y) => y[1] },
      },
    });
    const [sin, cos] = [Math.sin(2 * end), Math.cos(2 * end)];
    expectClose([value], [1.5 * sin + Math.cos(end)], 1e-5);
    expectClose(gradient, [1.5 * end * cos - sin / 4 - (end / 2) * Math.sin(end)], 1e-5);
    expectClose(gradientY0, [cos + (cos - 1) / 2 - Math.sin(end), value], 1e-5);
  });
});

test("the objective's own derivatives replace its differences", () => {
  let calls = 0;
  const parts = {
    terminal: (y, p) => (calls++, p[0] * y[2]),
    integrand: (t, y, p) => t * y[2] * p[1],
    samples: { t: [1, 1], loss: (k, y, p) => (calls++, k * y[1] + p[2]) },
  };
  const model = modelOf(varyingMass());
  const plain = daeGradient({ ...model, objective: parts });
  calls = 0;
  const { gradient } = daeGradient({
    ...model,
    objective: {
      ...parts,
      terminalGradient: (y, outY, outP, p) => ([outY[2], outP[0]] = [p[0], y[2]]),
      integrandGradient: (t, y, outY, outP, p) => ([outY[2], outP[1]] = [t * p[1], t * y[2]]),
      samples: { ...parts.samples, lossGradient: (k, _y, outY, outP) => ([outY[1], outP[2]] = [k, 1]) },
    },
  });
  expectClose(gradient, plain.gradient, 1e-7);
  expect(calls).toBe(3);
});

test.each([
  ["a front", odeGradient, fisherFront(40)],
  ["a rod", daeGradient, drivenRod(40)],
  ["a phase field", odeGradient, phaseField(12)],
] as const)("parameterGradient serves for %s, at a few evaluations a step", (_name, gradientOf, model) => {
  const run = (more) =>
    gradientOf({ ...model, ...TIGHT, objective: { terminal: (y) => y[20] ** 2 + y[31] }, ...more });
  const { gradient, stats } = run({});
  expectClose(gradient, run({ parameterGradient: undefined }).gradient);
  const shifted = (step) =>
    run({ rtol: 1e-11, params: model.params.map((p, j) => p + step * Math.cos(j / 9)) }).value;
  const along = gradient.reduce((sum, slope, j) => sum + slope * Math.cos(j / 9), 0);
  expectClose([along], [(shifted(4e-5) - shifted(-4e-5)) / 8e-5], 1e-5);
  expect(stats.residualEvaluations).toBeLessThan(20 * stats.steps);
});

test.each([
  ["sparse()", { linearSolver: sparse() }],
  ["gmres()", { linearSolver: gmres({ preconditioner: ilu() }) }],
  ["a band", { linearSolver: band({ lower: 20, upper: 20 }) }],
  ["no rtol", { rtol: 0, atol: 1e-9 }],
  ["errorWeights", { errorWeights: (_y, out) => out.fill(1e9) }],
])("heat on a finer mesh, with %s", (_name, more) => {
  const heat = anisotropicHeat(20);
  const { gradient, stats } = daeGradient({
    ...modelOf(heat),
    ...more,
    objective: { terminal: (y) => y[150] },
  });
  expectClose(
    gradient,
    heat.exactSensitivities(0.1).map((row) => row[150]),
  );
  expect(stats.backwardFactorizations).toBeLessThan(stats.backwardSteps / 4);
});

describe("checkpoints", () => {
  const model = {
    ...drivenRod(20),
    ...TIGHT,
    objective: { integrand: (_t, y) => y[5] ** 2, samples: { t: [1, 2.5], loss: (_k, y) => y[0] * y[9] } },
  };

  test.each([3, 30])("keep to the budget, and the gradient, up to t = %d", (end) => {
    const options = { ...model, tSpan: [0, end] as const, breakpoints: [2.5, 0.6 * end] };
    const whole = daeGradient(options);
    const { value, gradient, stats } = daeGradient({ ...options, maxTrajectoryBytes: 1e5 });
    expect(whole.stats.recomputedSteps).toBe(0);
    expect(whole.stats.trajectoryBytes).toBeGreaterThan(1e5);
    expect(value).toBe(whole.value);
    expectClose(gradient, whole.gradient);
    expect(stats.trajectoryBytes).toBeLessThanOrEqual(1e5);
    expect(stats.workspaceBytes).toBeLessThan(1.5e5);
    expect(stats.recomputedSteps).toBeLessThan(1.5 * whole.stats.steps);
  });

  test("are thinned when even they do not fit", () => {
    const { gradient, stats } = odeGradient({
      rhs: (_t, y, out, p) => out.set([p[0] * y[1], -p[0] * y[0]]),
      y0: [0, 1],
      params: [1],
      tSpan: [0, 300],
      rtol: 1e-9,
      objective: { terminal: (y) => y[0] + y[1] },
      maxTrajectoryBytes: 6144,
    });
    expectClose(gradient, [300 * (Math.cos(300) - Math.sin(300))], 1e-5);
    expect(stats.trajectoryBytes).toBeLessThanOrEqual(6144);
    expect(stats.recomputedSteps).toBeLessThan(15 * (stats.steps - stats.recomputedSteps));
  });
});
