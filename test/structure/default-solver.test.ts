import { describe, expect, test } from "vitest";
import { chain } from "../../problems/chain.js";
import { circuit } from "../../problems/circuit.js";
import { heat } from "../../problems/heat.js";
import { meanField } from "../../problems/mean-field.js";
import { dense, solveDae, sparse } from "../../src/index.js";
import { errorInTolerances, failureOf, lastState, optionsOf } from "../dae/support.js";
import { permutation, shuffled } from "./support.js";

describe("with no linearSolver and no algebraic", () => {
  test("a chain of 100,000 is solved as a band", () => {
    const problem = chain(100_000);
    const solution = solveDae({ ...optionsOf(problem), tEval: [5] });
    expect(errorInTolerances(lastState(solution), problem.exact(5))).toBeLessThan(5);
    expect(solution.stats.linearSolver).toBe("band");
    expect(solution.stats.residualEvaluations).toBeLessThan(680);
  });

  test("the heat equation 150 by 150 is solved sparse", () => {
    const problem = heat(150);
    const solution = solveDae({ ...optionsOf(problem), tEval: [0.1] });
    expect(errorInTolerances(lastState(solution), problem.exact(0.1))).toBeLessThan(10);
    expect(solution.stats.linearSolver).toBe("sparse");
    expect(solution.stats.residualEvaluations).toBeLessThan(1000);
  });

  test.each([1, 2])("a shuffled mesh is solved sparse (equations shuffled by seed %i)", (seed) => {
    const problem = heat(70);
    const { options, scatter } = shuffled(problem, permutation(4900, 1), permutation(4900, seed));
    const solution = solveDae({ ...options, tSpan: [0, 0.1], tEval: [0.1] });
    expect(errorInTolerances(lastState(solution), scatter(problem.exact(0.1)))).toBeLessThan(10);
    expect(solution.stats.linearSolver).toBe("sparse");
    expect(solution.stats.residualEvaluations).toBeLessThan(1200);
  });

  test("a fully coupled system is solved dense, after a short look", () => {
    const problem = meanField(300);
    const [found, given] = [undefined, dense()].map(
      (linearSolver) => solveDae({ ...optionsOf(problem), linearSolver }).stats,
    );
    expect(found.linearSolver).toBe("dense");
    expect(found.residualEvaluations - given.residualEvaluations).toBeLessThan(10);
  });

  test("a circuit gives the same as dense, with its pattern or without", () => {
    const problem = circuit(3);
    const options = { ...optionsOf(problem), tEval: [20], rtol: 1e-6, atol: 1e-6 };
    const expected = lastState(solveDae({ ...options, rtol: 1e-9, atol: 1e-9, linearSolver: dense() }));
    for (const linearSolver of [undefined, sparse({ pattern: problem.pattern })]) {
      const solution = solveDae({ ...options, linearSolver, onWarning: () => expect.unreachable() });
      expect(errorInTolerances(lastState(solution), expected, options)).toBeLessThan(30);
      expect(solution.stats.linearSolver).toBe("sparse");
    }
  });

  test("a system too large for any direct solver is refused", () => {
    const size = 100_000;
    const options = {
      residual(_t, y, yp, out) {
        const mean = y.reduce((sum, value) => sum + value) / size;
        for (let i = 0; i < size; i++) out[i] = yp[i] + y[i] - 0.5 * mean;
      },
      y0: new Float64Array(size).fill(1),
      tSpan: [0, 1],
    } as const;
    for (const linearSolver of [undefined, dense()]) {
      const failure = failureOf(() => solveDae({ ...options, linearSolver }));
      expect(failure.code).toBe("out-of-memory");
      expect(failure.message).toMatch(/GiB[^]*gmres/);
      expect(failure.partial.stats.residualEvaluations).toBeLessThan(20);
    }
  });
});

describe.each([
  ["the default", undefined],
  ["sparse()", sparse()],
])("entries behind a branch, under %s", (_name, linearSolver) => {
  const size = 200;
  const partner = (i: number) => (i + size / 2) % size;
  const y0 = Float64Array.from({ length: size }, (_, i) => i);

  // From t = 1 each variable is tied to a partner far away, and both follow their mean.
  const tied = (strength: number) => (t, y, yp, out) => {
    for (let i = 0; i < size; i++)
      out[i] = yp[i] + y[i] + (t > 1 ? strength * (t - 1) * (y[i] - y[partner(i)]) : 0);
  };
  const expected = y0.map((value, i) => ((value + y0[partner(i)]) / 2) * Math.exp(-3));

  test.each([1e2, 1e6, 1e12])("are found when they switch on with strength %d", (strength) => {
    const solution = solveDae({ residual: tied(strength), y0, tSpan: [0, 3], linearSolver });
    expect(errorInTolerances(lastState(solution), expected)).toBeLessThan(20);
    expect(solution.stats.steps).toBeLessThan(600);
  });

  test("are found when the jacobian first writes them", () => {
    const solution = solveDae({
      residual: tied(1e6),
      jacobian(t, _y, _yp, alpha, J) {
        for (let i = 0; i < size; i++) {
          J.set(i, i, 1 + alpha);
          if (t <= 1) continue;
          J.add(i, i, 1e6 * (t - 1));
          J.set(i, partner(i), -1e6 * (t - 1));
        }
      },
      y0,
      tSpan: [0, 3],
      linearSolver,
    });
    expect(errorInTolerances(lastState(solution), expected)).toBeLessThan(20);
    expect(solution.stats.differenceEvaluations).toBeLessThan(5);
  });

  test("are found when an event rewires algebraic equations", () => {
    const solution = solveDae({
      residual(_t, y, yp, out, p) {
        for (let i = 0; i < size; i += 2) {
          out[i] = yp[i] + y[i];
          out[i + 1] = y[i + 1] - 1e6 * y[p[0] ? partner(i) : i];
        }
      },
      y0,
      params: [0],
      events: [{ value: (t) => t - 1, apply: (_t, _y, _yp, p) => (p[0] = 1) }],
      tSpan: [0, 2],
      linearSolver,
    });
    const exact = y0.map((value, i) => Math.exp(-2) * (i % 2 ? 1e6 * y0[partner(i - 1)] : value));
    expect(errorInTolerances(lastState(solution), exact)).toBeLessThan(20);
  });
});
