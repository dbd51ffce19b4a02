import { describe, expect, test } from "vitest";
import { twin } from "../../bench/twin/index.js";
import { heat } from "../../problems/heat.js";
import { robertson } from "../../problems/robertson.js";
import { solveDaeWith } from "../../src/api/dae/solve.js";
import { band, solveDae, type DaeOptions } from "../../src/index.js";
import { errorInTolerances, failureOf, lastState, optionsOf } from "./support.js";
import { oscillator, oscillatorExact, worstError } from "./support.js";

describe("convergence", () => {
  test.each([
    [1e-3, 30, 150],
    [1e-6, 60, 300],
    [1e-9, 150, 800],
    [1e-12, 400, 2500],
  ])("the error follows a tolerance of %d", (tolerance, bound, ceiling) => {
    const options = { ...oscillator, rtol: tolerance, atol: tolerance };
    const solution = solveDae(options);
    expect(worstError(solution, oscillatorExact, options)).toBeLessThan(bound);
    expect(solution.stats.residualEvaluations).toBeLessThan(ceiling);
  });

  test.each([1, 2, 3, 4, 5])("with maxOrder %i the error falls as that power of the steps", (maxOrder) => {
    const [coarse, fine] = [10 ** -(2 + maxOrder), 10 ** -(4 + 1.5 * maxOrder)].map((atol) => {
      const solution = solveDae({ ...oscillator, tSpan: [0, 20], rtol: 0, atol, maxOrder });
      expect(solution.stats.lastOrder).toBeLessThanOrEqual(maxOrder);
      return {
        steps: solution.stats.steps,
        error: worstError(solution, oscillatorExact, { rtol: 0, atol: 1 }),
      };
    });
    const measured = Math.log(coarse.error / fine.error) / Math.log(fine.steps / coarse.steps);
    expect(measured).toBeGreaterThan(0.85 * maxOrder);
    expect(measured).toBeLessThan(1.2 * maxOrder);
  });
});

describe("time", () => {
  test.each([
    [2, 7],
    [2, -3],
    [-7, -2],
    [1e9, 1e9 + 5],
    [1e9, 1e9 - 5],
  ])("runs from %d to %d", (start, end) => {
    const solution = solveDae({ ...oscillator, tSpan: [start, end] });
    expect(solution.t.at(-1)).toBe(end);
    expect(worstError(solution, (t) => oscillatorExact(t - start), oscillator)).toBeLessThan(60);
    expect(solution.stats.residualEvaluations).toBeLessThan(300);
  });

  test("backward is the mirror image of forward", () => {
    const forward = solveDae(oscillator);
    const backward = solveDae({ ...oscillator, tSpan: [0, -5] });
    expect(errorInTolerances(backward.t.map(Math.abs), forward.t, { rtol: 1e-3 })).toBeLessThan(1);
  });
});

describe("error weights", () => {
  /** A slow decay of size 1 beside a fast oscillation of size 1e-8. */
  const scales: DaeOptions = {
    residual(t, y, yp, out) {
      out[0] = yp[0] + y[0];
      out[1] = yp[1] - 1e-7 * Math.cos(10 * t);
    },
    y0: [1, 0],
    tSpan: [0, 3],
  };
  const exact = (t: number): number[] => [Math.exp(-t), 1e-8 * Math.sin(10 * t)];
  const atol = [1e-6, 1e-14];

  test("an atol for each variable resolves what one for all ignores", () => {
    const each = solveDae({ ...scales, atol });
    expect(worstError(each, exact, { atol })).toBeLessThan(60);
    expect(each.stats.residualEvaluations).toBeLessThan(1000);
    const all = solveDae({ ...scales, atol: 1e-6 });
    expect(worstError(all, exact, { atol: 1e-6 })).toBeLessThan(10);
    expect(all.stats.steps).toBeLessThan(each.stats.steps / 2);
  });

  test("errorWeights takes the place of both tolerances", () => {
    const solution = solveDae({
      ...scales,
      rtol: 0.1,
      errorWeights: (y, out) => out.set(atol.map((floor, i) => 1 / (1e-6 * Math.abs(y[i]) + floor))),
    });
    expect(worstError(solution, exact, { atol })).toBeLessThan(60);
    expect(solution.stats.residualEvaluations).toBeLessThan(1000);
  });

  test("atol 0 follows a decay through twenty decades", () => {
    const residual: DaeOptions["residual"] = (_t, y, yp, out) => (out[0] = yp[0] + y[0]);
    const solution = solveDae({ residual, y0: [1], tSpan: [0, 46], atol: 0 });
    // Relative errors do not decay with y, so they add up: two tolerances are allowed for each time constant.
    expect(worstError(solution, (t) => [Math.exp(-t)], { atol: 0 })).toBeLessThan(2 * 46);
    expect(solution.stats.residualEvaluations).toBeLessThan(1500);
  });

  test.each([0, -1, NaN, Infinity])("a weight of %d is reported", (weight) => {
    const failure = failureOf(() =>
      solveDae({ ...scales, errorWeights: (_y, out) => out.set([1e6, weight]) }),
    );
    expect(failure.code).toBe("invalid-weights");
    expect(failure.message).toContain("y[1]");
  });

  test("a tolerance below rounding is reported", () => {
    expect(failureOf(() => solveDae({ ...scales, rtol: 1e-18, atol: 1e-18 })).code).toBe(
      "tolerance-too-tight",
    );
  });
});

describe("the pendulum of index 2", () => {
  const residual: DaeOptions["residual"] = (_t, [x, y, u, v, tension], yp, out) => {
    out.set([yp[0] - u, yp[1] - v, yp[2] + tension * x, yp[3] + tension * y + 1, x * u + y * v]);
  };
  /** Let go from the horizontal, it has the period 4·K(1/√2). */
  const period = 4 * 1.8540746773013719;

  test.each([
    ["algebraic" as const, 1e-4, 600],
    ["algebraic" as const, 1e-7, 1600],
    [[4], 1e-7, 1600],
    [[4], 1e-10, 6000],
  ])("swings on time with excludeFromError %j at %d", (excludeFromError, tolerance, ceiling) => {
    const tolerances = { rtol: tolerance, atol: tolerance };
    const solution = solveDae({
      residual,
      y0: [1, 0, 0, 0, 5],
      tSpan: [0, period],
      tEval: [0, period / 4, period],
      excludeFromError,
      ...tolerances,
    });
    expect(errorInTolerances(solution.y[0], [1, 0, 0, 0, 0], tolerances)).toBeLessThan(1);
    expect(errorInTolerances(solution.y[1], [0, -1, -Math.SQRT2, 0, 3], tolerances)).toBeLessThan(100);
    expect(errorInTolerances(solution.y[2], [1, 0, 0, 0], tolerances)).toBeLessThan(300);
    expect(solution.stats.residualEvaluations).toBeLessThan(ceiling);
  });

  test("starts with the tension that its speed calls for", () => {
    const y0 = [0.6, -0.8, 1.6, 1.2, 0];
    const solution = solveDae({ residual, y0, tSpan: [0, 1], excludeFromError: "algebraic" });
    expect(errorInTolerances(solution.y[0], [0.6, -0.8, 1.6, 1.2, 4.8])).toBeLessThan(10);
    expect(solution.stats.residualEvaluations).toBeLessThan(400);
  });
});

describe("the JavaScript twin", () => {
  test("solves Robertson's problem as the WASM kernels do", () => {
    const options: DaeOptions = { ...optionsOf(robertson), tSpan: [0, 40], atol: 1e-12 };
    const [wasm, plain] = [solveDae(options), solveDaeWith(options, twin)];
    expect(errorInTolerances(lastState(plain), robertson.stateAt40, { rtol: 2e-5, atol: 0 })).toBeLessThan(1);
    expect(errorInTolerances(lastState(plain), lastState(wasm), options)).toBeLessThan(5);
    expect(plain.stats.residualEvaluations).toBeLessThan(1.2 * wasm.stats.residualEvaluations);
  });

  test("solves the heat equation in a band as they do", () => {
    const problem = heat(11);
    const options = { ...optionsOf(problem), atol: 1e-6, linearSolver: band({ lower: 11, upper: 11 }) };
    const plain = solveDaeWith(options, twin);
    expect(worstError(plain, problem.exact, options)).toBeLessThan(10);
    expect(plain.stats.residualEvaluations).toBeLessThan(1.2 * solveDae(options).stats.residualEvaluations);
  });
});
