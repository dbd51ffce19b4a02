import { describe, expect, test } from "vitest";
import { foodWeb } from "../problems/food-web.js";
import { heat } from "../problems/heat.js";
import { meanField } from "../problems/mean-field.js";
import { mescd, type Problem, residualAt } from "../problems/problem.js";
import { robertson } from "../problems/robertson.js";
import { idaBaseline } from "../problems/test-set/ida-baseline.js";
import { testSet } from "../problems/test-set/index.js";

const largest = (values: Float64Array) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

const startResidual = ({ residual, tSpan, y0, yp0 }: Problem) => residualAt(residual, tSpan[0], y0, yp0);

describe("every problem", () => {
  const consistent = [...testSet, robertson, heat(7), meanField(9)];

  test.each(consistent)("$name starts consistently", (problem) => {
    expect(problem.yp0).toHaveLength(problem.y0.length);
    expect(largest(startResidual(problem))).toBeLessThan(1e-13);
  });

  test.each([...consistent, foodWeb({ meshSize: 4, pairs: 2 })])(
    "$name lists exactly the variables whose derivative it lacks",
    (problem) => {
      const before = startResidual(problem);
      const isAlgebraic = (variable: number) => {
        const yp0 = Float64Array.from(problem.yp0);
        yp0[variable] += 1;
        return startResidual({ ...problem, yp0 }).every((value, i) => value === before[i]);
      };
      expect(Array.from(before.keys()).filter(isAlgebraic)).toEqual(problem.algebraic);
    },
  );
});

describe("the test set", () => {
  test.each(testSet)("$name has a full reference and a baseline", ({ name, y0, reference }) => {
    expect(reference).toHaveLength(y0.length);
    expect(idaBaseline[name].map(({ rtol }) => rtol)).toEqual([1e-4, 1e-6, 1e-8]);
  });

  test("mescd takes the worst mixed error outside higherIndex", () => {
    const problem = { reference: [0, 9, 5], higherIndex: [2] };
    expect(mescd(problem, [1e-5, 9.01, 7], { rtol: 1e-6, atol: 1e-6 })).toBeCloseTo(3, 9);
    expect(mescd(problem, [1e-5, 9.01, 7], { rtol: 1e-6, atol: 1e-9 })).toBeCloseTo(2, 9);
    expect(mescd(problem, [NaN, 9, 5], { rtol: 1e-6, atol: 1e-6 })).toBeNaN();
  });
});

describe.each([3, 8, 21])("the heat equation on a mesh of %i", (meshSize) => {
  const { exact, residual, y0 } = heat(meshSize);

  test("has an exact solution that starts at y0", () => {
    expect(largest(exact(0).map((value, i) => value - y0[i]))).toBeLessThan(1e-14);
  });

  test.each([0.001, 0.05, 1])("has an exact solution that satisfies the residual at t = %f", (t) => {
    const increment = 1e-7;
    const earlier = exact(t - increment);
    const slopes = exact(t + increment).map((later, i) => (later - earlier[i]) / (2 * increment));
    expect(largest(residualAt(residual, t, exact(t), slopes))).toBeLessThan(1e-7 * largest(slopes));
  });
});

test.each([0, 0.7, 10])("the mean field's exact solution satisfies its residual at t = %f", (t) => {
  const { exact, residual } = meanField(9);
  // A cosine's derivative is the cosine a quarter turn on.
  expect(largest(residualAt(residual, t, exact(t), exact(t + Math.PI / 2)))).toBeLessThan(1e-9);
});

describe.each([1, 3])("the food web with %i pairs", (pairs) => {
  const meshSize = 9;
  const web = foodWeb({ meshSize, pairs });
  const y0 = Float64Array.from(web.y0);
  const isPredator = (i: number) => web.algebraic.includes(i);
  const evaluate = (part: typeof web.reaction, y: Float64Array) => {
    const out = new Float64Array(y.length);
    part(0, y, out);
    return out;
  };

  test("starts with consistent prey and quasi-steady predators", () => {
    expect(largest(startResidual(web).filter((_, i) => !isPredator(i)))).toBe(0);
    const perCapita = evaluate(web.reaction, y0).map((rate, i) => rate / y0[i]);
    expect(largest(perCapita.filter((_, i) => isPredator(i)))).toBeLessThan(1e-9);
  });

  test("splits into reaction and transport", () => {
    const y = y0.map((value, i) => value * (1 + 0.1 * Math.sin(i)));
    const yp = y.map((_, i) => Math.cos(i));
    const reaction = evaluate(web.reaction, y);
    const transport = evaluate(web.transport, y);
    const errors = residualAt(web.residual, 0, y, yp).map((value, i) => {
      const expected = (isPredator(i) ? 0 : yp[i]) - reaction[i] - transport[i];
      return (value - expected) / (Math.abs(reaction[i]) + Math.abs(transport[i]));
    });
    expect(largest(errors)).toBeLessThan(1e-12);
  });

  test("has a cosine as an eigenvector of its transport, as reflecting boundaries require", () => {
    const angle = Math.PI / (meshSize - 1);
    const mode = y0.map((_, i) => {
      const point = Math.floor(i / web.species);
      return Math.cos(angle * (point % meshSize)) * Math.cos(2 * angle * Math.floor(point / meshSize));
    });
    const eigenvalue = 2 * (Math.cos(angle) + Math.cos(2 * angle) - 2) * (meshSize - 1) ** 2;
    const errors = evaluate(web.transport, mode).map(
      (value, i) => value - web.diffusion[i % web.species] * eigenvalue * mode[i],
    );
    expect(largest(errors)).toBeLessThan(1e-12);
  });

  test("offers flat guesses", () => {
    expect(web.withFlatPredators(6e4)).toEqual(y0.map((value, i) => (isPredator(i) ? 6e4 : value)));
    expect(web.flatGuess(50)).toEqual(y0.map((_, i) => (isPredator(i) ? pairs * 5e5 : 50)));
  });
});
