import { describe, expect, test } from "vitest";
import { robertson } from "../../problems/robertson.js";
import { solveDae, type DaeOptions, type DaeSolution, type DaeTuning } from "../../src/index.js";
import { errorInTolerances, failureOf, lastState, optionsOf } from "./support.js";
import { oscillator, oscillatorExact, worstError } from "./support.js";

const stepsOf = ({ t }: DaeSolution): Float64Array => t.slice(1).map((end, k) => Math.abs(end - t[k]));

describe.each([1, -1])("step sizes in direction %i", (direction) => {
  const options: DaeOptions = { ...oscillator, tSpan: [0, 5 * direction] };

  test("firstStep is taken if it passes the error test", () => {
    expect(solveDae({ ...options, firstStep: 1e-5 }).t[1]).toBe(1e-5 * direction);
  });

  test.each([1, 1e6])("a firstStep of %d is cut", (firstStep) => {
    const solution = solveDae({ ...options, firstStep });
    expect(worstError(solution, oscillatorExact, options)).toBeLessThan(60);
    expect(solution.stats.residualEvaluations).toBeLessThan(350);
  });

  test("no step is longer than maxStep", () => {
    const solution = solveDae({ ...options, maxStep: 0.01 });
    expect(Math.max(...stepsOf(solution))).toBeLessThan(0.01 + 1e-14);
    expect(worstError(solution, oscillatorExact, options)).toBeLessThan(10);
    expect(solution.stats.steps).toBeLessThan(540);
  });

  test("only the last step is shorter than minStep", () => {
    const solution = solveDae({ ...options, minStep: 2e-4 });
    expect(Math.min(...stepsOf(solution).slice(0, -1))).toBeGreaterThan(2e-4 - 1e-14);
    expect(worstError(solution, oscillatorExact, options)).toBeLessThan(60);
  });

  test("a minStep that is too long is named", () => {
    const failure = failureOf(() => solveDae({ ...options, minStep: 0.5 }));
    expect(failure.code).toBe("step-too-small");
    expect(failure.message).toContain("minStep");
  });
});

describe("tuning", () => {
  const options: DaeOptions = { ...optionsOf(robertson), tSpan: [0, 40], atol: 1e-12 };

  test.each<DaeTuning>([
    { newtonTolerance: 1e-3 },
    { maxNewtonIterations: 2 },
    { maxNewtonIterations: 10 },
    { initialTolerance: 1e-8 },
    { initialMaxStepTrials: 1 },
    { initialMaxIterations: 1 },
    { initialLineSearch: false },
  ])("%j leaves the answer as it is", (tuning) => {
    const solution = solveDae({ ...options, y0: [1, 0, 0.5], tuning });
    const published = { rtol: 2e-5, atol: 0 };
    expect(errorInTolerances(lastState(solution), robertson.stateAt40, published)).toBeLessThan(1);
    expect(solution.stats.residualEvaluations).toBeLessThan(1500);
  });

  test("a tighter newtonTolerance buys more iterations", () => {
    const { stats } = solveDae({ ...options, tuning: { newtonTolerance: 1e-4 } });
    expect(stats.newtonIterations).toBeGreaterThan(solveDae(options).stats.newtonIterations);
  });

  test("maxErrorTestFailures ends the retries", () => {
    const tuning = { maxErrorTestFailures: 1 };
    expect(failureOf(() => solveDae({ ...oscillator, firstStep: 0.1, tuning })).code).toBe(
      "error-test-failed",
    );
  });

  test("maxNewtonFailures ends the retries", () => {
    const times = new Set<number>();
    const failure = failureOf(() =>
      solveDae({
        residual(t, y, yp, out) {
          times.add(t);
          out[0] = t > 0 ? NaN : yp[0] + y[0];
        },
        y0: [1],
        tSpan: [0, 1],
        tuning: { maxNewtonFailures: 3 },
      }),
    );
    expect(failure.code).toBe("not-finite");
    expect(times.size).toBe(1 + 3);
  });
});

describe("constraints", () => {
  test.each([1e-2, 1e-4])("keep Robertson's problem from blowing up at %d", (tolerance) => {
    const tolerances = { rtol: tolerance, atol: tolerance };
    const solution = solveDae({
      ...optionsOf(robertson),
      tSpan: [0, 4e11],
      ...tolerances,
      constraints: ">=0",
    });
    expect(Math.min(...solution.y.map((y) => Math.min(...y)))).toBeGreaterThanOrEqual(0);
    expect(errorInTolerances(lastState(solution), [0, 0, 1], tolerances)).toBeLessThan(1);
    expect(solution.stats.residualEvaluations).toBeLessThan(1500);
  });

  test.each([
    [">0", 1, true],
    [">=0", 1, false],
    ["<0", -1, true],
    ["<=0", -1, false],
  ] as const)("%s holds at steps and between them, far below atol", (constraint, sign, strict) => {
    const options: DaeOptions = {
      residual: (_t, y, yp, out) => out.set([yp[0] + y[0], yp[1] + 1]),
      y0: [sign, 1],
      tSpan: [0, 200],
      atol: 1e-4,
      constraints: [constraint, null],
      denseOutput: true,
    };
    const tEval = Array.from({ length: 401 }, (_, k) => k / 2);
    const solution = solveDae(options);
    const rows = [...solution.y, ...solveDae({ ...options, tEval }).y, ...tEval.map((t) => solution.at(t))];
    expect(rows.every(([y]) => sign * y > 0 || (!strict && y === 0))).toBe(true);
    expect(worstError(solution, (t) => [sign * Math.exp(-t), 1 - t], options)).toBeLessThan(10);
    expect(solution.stats.residualEvaluations).toBeLessThan(400);
  });

  // A known gap: the corrector forgives each tiny overshoot, so the solve creeps along the bound until maxSteps.
  test("equations that drive a variable across zero are reported there", () => {
    let calls = 0;
    const failure = failureOf(() =>
      solveDae({
        residual(_t, _y, yp, out) {
          calls++;
          out[0] = yp[0] + 1;
        },
        y0: [1],
        names: ["level"],
        tSpan: [0, 2],
        maxSteps: 2000,
        constraints: ">=0",
      }),
    );
    expect(failure.code).toBe("constraint-violated");
    expect(failure.message).toContain("level");
    expect(failure.t).toBeCloseTo(1, 5);
    expect(calls).toBeLessThan(1000);
  });
});

test("a span too short to divide by is still solved", () => {
  const { t, y } = solveDae({
    residual: (_t, y, yp, out) => (out[0] = yp[0] + y[0]),
    y0: [1],
    tSpan: [0, 1e-320],
  });
  expect([t.at(-1), y.at(-1)[0]]).toEqual([1e-320, 1]);
});

test("the first steps do not all land on the zeros of a periodic input", () => {
  const residual = (t, y, yp, out) => (out[0] = yp[0] - Math.sin(2 * Math.PI * t) ** 2);
  const { y } = solveDae({ residual, y0: [0], tSpan: [0, 1000], tEval: [1000], rtol: 1e-7 });
  expect(y[0][0]).toBeCloseTo(500, 0);
});
