import { describe, expect, test } from "vitest";
import { mescd } from "../../problems/problem.js";
import { idaBaseline } from "../../problems/test-set/ida-baseline.js";
import { testSet } from "../../problems/test-set/index.js";
import { amplifier } from "../../problems/test-set/transamp.js";
import { solveDae } from "../../src/index.js";

describe.each(testSet)("$name", (problem) => {
  const { residual, y0, yp0, tSpan, breakpoints, higherIndex } = problem;

  test.each(idaBaseline[problem.name])("keeps up with IDA at rtol $rtol", (ida) => {
    const { rtol, atol } = ida;
    const { y, stats } = solveDae({
      residual,
      y0,
      yp0,
      tSpan,
      breakpoints,
      excludeFromError: higherIndex,
      rtol,
      atol,
    });
    expect(mescd(problem, y.at(-1), ida)).toBeGreaterThanOrEqual(Math.min(ida.mescd, -Math.log10(rtol)) - 1);
    // Each step evaluates a true residual after its first iteration, which IDA mostly does without.
    expect(stats.residualEvaluations).toBeLessThanOrEqual(1.65 * ida.residualEvals);
    expect(stats.steps).toBeLessThanOrEqual(1.35 * ida.steps);
  });
});

test("an amplifier of high gain does not trap the solver at a low order", () => {
  const { residual, y0, tSpan } = amplifier({ amplitude: 0.002, frequency: 20, supply: 12, load: 30000 });
  const { stats } = solveDae({ residual, y0, tSpan, tEval: [], rtol: 1e-6, atol: 1e-6 });
  // Changing the tolerances by up to 10% gives anything from 5,600 to 7,200 steps, so a bound within that range would
  // test chance. Held at order 2, the solver takes 18,000.
  expect(stats.steps).toBeLessThan(8000);
});
