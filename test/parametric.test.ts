import { expect, test } from "vitest";
import * as models from "../problems/parametric.js";
import { robertson } from "../problems/robertson.js";
import { chemakzo } from "../problems/test-set/chemakzo.js";
import { solveDae } from "../src/index.js";

function finalState(problem: models.ParametricProblem, params = problem.params): Float64Array {
  const { residual, y0, tSpan, algebraic } = problem;
  return solveDae({ residual, y0, tSpan, algebraic, params, rtol: 1e-10, atol: 1e-12 }).y.at(-1)!;
}

test("the models with parameters reach the published states", () => {
  finalState({ ...models.robertsonRates, tSpan: [0, 40] }).forEach((value, i) =>
    expect(value / robertson.stateAt40[i]).toBeCloseTo(1, 4),
  );
  finalState(models.chemakzoRates).forEach((value, i) =>
    expect(value / chemakzo.reference[i]).toBeCloseTo(1, 6),
  );
});

test.each([models.varyingMass(), models.anisotropicHeat(6)])(
  "the closed forms of $name match solves",
  (problem) => {
    const end = problem.tSpan[1];
    finalState(problem).forEach((value, i) => expect(value).toBeCloseTo(problem.exact(end)[i], 7));
    problem.exactSensitivities(end).forEach((row, j) => {
      const [above, below] = [1e-3, -1e-3].map((shift) =>
        finalState(
          problem,
          problem.params.map((value, k) => (k === j ? value + shift : value)),
        ),
      );
      row.forEach((value, i) => expect((above[i] - below[i]) / 2e-3).toBeCloseTo(value, 5));
    });
  },
);
