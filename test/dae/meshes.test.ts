import { describe, expect, test } from "vitest";
import { foodWeb } from "../../problems/food-web.js";
import { heat } from "../../problems/heat.js";
import { residualAt } from "../../problems/problem.js";
import { band, consistentInitialConditions, solveDae } from "../../src/index.js";
import { errorInTolerances, lastState, optionsOf, worstError } from "./support.js";

describe("the heat equation", () => {
  test.each([
    [12, 1e-3, 400],
    [12, 1e-8, 1200],
    [31, 1e-5, 900],
  ])("on a mesh of %i at %d matches its exact discrete solution", (meshSize, tolerance, ceiling) => {
    const problem = heat(meshSize);
    const tolerances = { rtol: tolerance, atol: tolerance };
    const linearSolver = band({ lower: meshSize, upper: meshSize });
    const solution = solveDae({ ...optionsOf(problem), ...tolerances, linearSolver });
    expect(worstError(solution, problem.exact, tolerances)).toBeLessThan(10);
    expect(solution.stats.residualEvaluations).toBeLessThan(ceiling);
  });
});

// Brown, Hindmarsh and Petzold, Consistent Initial Condition Calculation, section 7.
describe("the food web", () => {
  const web = foodWeb({ meshSize: 20 });
  const options = {
    ...optionsOf(web),
    rtol: 1e-5,
    atol: 1e-5,
    linearSolver: band({ lower: web.halfBandwidth, upper: web.halfBandwidth }),
  };
  const prey = (y: Float64Array): Float64Array => y.filter((_, i) => i % 2 === 0);

  /** Each predator's own term dominates its equation, so Jacobi's iteration solves them without the solver. */
  const balanced = Float64Array.from(web.y0);
  for (let sweep = 0; sweep < 10; sweep++) {
    const residual = residualAt(web.residual, 0, balanced, web.yp0);
    for (const i of web.algebraic) balanced[i] -= residual[i] / balanced[i];
  }

  let settled: Float64Array | undefined;
  const longRun = (): Float64Array =>
    (settled ??= lastState(solveDae({ ...options, rtol: 1e-7, atol: 1e-7, tSpan: [0, 100], tEval: [100] })));

  test.each([0.6e5, 0.7e5, 0.8e5, 0.9e5, 1e5, 1e6, 1e7])("starts from %d predators (Table 7.1)", (guess) => {
    const y0 = web.withFlatPredators(guess);
    const solution = solveDae({ ...options, y0, tEval: [0, 10] });
    expect(prey(solution.y[0])).toEqual(prey(y0));
    expect(errorInTolerances(solution.y[0], balanced, options)).toBeLessThan(0.1);
    expect(errorInTolerances(solution.y[1], longRun(), options)).toBeLessThan(5);
    expect(solution.stats.residualEvaluations).toBeLessThan(4000);
  });

  test.each([50, 60, 80])("finds its steady state from %d prey (Table 7.2)", (guess) => {
    const { y, yp, stats } = consistentInitialConditions({
      ...options,
      y0: web.flatGuess(guess),
      initial: "steady",
    });
    expect(Math.min(...prey(y))).toBeCloseTo(9.9, 1);
    expect(Math.max(...prey(y))).toBeCloseTo(66, 0);
    expect(errorInTolerances(y, longRun(), options)).toBeLessThan(1);
    expect(yp.every((slope) => slope === 0)).toBe(true);
    expect(stats.residualEvaluations).toBeLessThan(800);
  });
});
