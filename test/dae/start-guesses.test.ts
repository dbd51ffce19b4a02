import { describe, expect, test } from "vitest";
import { foodWeb } from "../../problems/food-web.js";
import { transamp } from "../../problems/test-set/transamp.js";
import {
  band,
  bicgstab,
  consistentInitialConditions,
  dense,
  gmres,
  ilu,
  solveDae,
  sparse,
  tfqmr,
  type DaeOptions,
} from "../../src/index.js";
import { errorInTolerances, failureOf, lastState, optionsOf } from "./support.js";

describe.each([
  ["dense", dense()],
  ["band", band({ lower: 1, upper: 1 })],
  ["sparse", sparse()],
  ["gmres", gmres()],
  ["bicgstab", bicgstab()],
  ["tfqmr", tfqmr()],
])("with %s", (_name, linearSolver) => {
  /** x′ = −x, and an algebraic equation. */
  const decayWith = (equation: (z: number, t: number) => number, guess: number): DaeOptions => ({
    residual: (t, [x, z], yp, out) => out.set([yp[0] + x, equation(z, t)]),
    y0: [1, guess],
    tSpan: [0, 1],
    linearSolver,
  });

  /** x′ = rate(x), and z = x. */
  const steady = (rate: (x: number) => number, guess: number): DaeOptions => ({
    residual: (_t, [x, z], yp, out) => out.set([yp[0] - rate(x), z - x]),
    y0: [guess, guess],
    tSpan: [0, 1],
    initial: "steady",
    linearSolver,
  });

  test.each<[string, (z: number) => number, number, number]>([
    ["z² = 4", (z) => z * z - 4, 0, 2],
    ["log z = 1", (z) => Math.log(z) - 1, 0, Math.E],
    ["log z = 1", (z) => Math.log(z) - 1, -1, Math.E],
    ["log(−z) = 1", (z) => Math.log(-z) - 1, 0, Math.E],
    ["log(z − 2) = 0", (z) => Math.log(z - 2), 0, 3],
    ["1/z = 4", (z) => 1 / z - 4, 0, 0.25],
  ])("case %#: %s is solved from a guess where F is flat or not finite", (_kind, equation, guess, size) => {
    const [x, z] = consistentInitialConditions(decayWith(equation, guess)).y;
    expect(errorInTolerances([x, Math.abs(z), equation(z) + 1], [1, size, 1])).toBeLessThan(0.1);
  });

  test("a constraint picks the side of the new guess", () => {
    const { y } = consistentInitialConditions({
      ...decayWith((z) => z * z - 4, 0),
      constraints: [null, "<=0"],
    });
    expect(errorInTolerances(y, [1, -2])).toBeLessThan(0.1);
  });

  test("a flat guess does not throw the search far off", () => {
    const { y } = consistentInitialConditions(decayWith((z) => Math.cos(z) - 0.5, 0));
    expect(Math.cos(y[1])).toBeCloseTo(0.5, 5);
  });

  test("no guess finds a root that is not there", () => {
    for (let guess = 0; guess < 10; guess = 1.2 * guess + 0.01) {
      const failure = failureOf(() => consistentInitialConditions(decayWith((z) => z * z + 1, guess)));
      expect(failure.code).toBe("no-consistent-start");
    }
  });

  test("a differential variable is never moved into the domain of F", () => {
    const residual: DaeOptions["residual"] = (_t, [x, z], yp, out) => out.set([yp[0] - 1, z - Math.log(x)]);
    expect(failureOf(() => solveDae({ residual, y0: [0, 0], tSpan: [0, 1], linearSolver })).code).toBe(
      "not-finite",
    );
  });

  test.each([
    [0, 1],
    [5, 6],
    [5, 4],
  ])("an equation may jump just after %d, toward %d", (start, end) => {
    const solution = solveDae({ ...decayWith((z, t) => z - Number(t !== start), 0), tSpan: [start, end] });
    expect(solution.t[0]).toBe(start);
    expect(errorInTolerances(solution.y[0], [1, 1])).toBeLessThan(0.1);
    expect(errorInTolerances(lastState(solution), [Math.exp(start - end), 1])).toBeLessThan(10);
  });

  test("a step input acts on the steady state from before it", () => {
    const residual: DaeOptions["residual"] = (t, [x, z], yp, out) =>
      out.set([yp[0] + x - z, z - (t > 0 ? 3 : 1)]);
    const solution = solveDae({ residual, y0: [0, 0], tSpan: [0, 1], initial: "steady", linearSolver });
    expect(errorInTolerances(lastState(solution), [3 - 2 / Math.E, 3])).toBeLessThan(10);
  });

  test("a root on a strict bound is passed over, or refused; a tiny one is kept", () => {
    const start = (equation: (z: number) => number): number =>
      consistentInitialConditions({ ...decayWith(equation, 0.1), constraints: ">0" }).y[1];
    expect(start((z) => z * (z - 1))).toBeCloseTo(1, 7);
    expect(failureOf(() => start((z) => z * (z + 1))).message).toMatch(/y\[1\] at zero/);
    expect(start((z) => z - 1e-25) / 1e-25).toBeCloseTo(1, 0);
  });

  test.each([1e-9, 1, -1, 1e9])("logistic growth at a rate of %d has its positive steady state", (rate) => {
    for (const guess of [0.1, 1e-14]) {
      const { y } = consistentInitialConditions({
        ...steady((x) => rate * x * (1 - x), guess),
        constraints: ">0",
      });
      expect(errorInTolerances(y, [1, 1])).toBeLessThan(0.1);
    }
  });

  test("a steady state is found beyond a minimum that traps Newton's method", () => {
    const { y } = consistentInitialConditions(steady((x) => 2 * x - 2 - x ** 3, 0));
    expect(errorInTolerances(y, [-1.7692923542])).toBeLessThan(0.1);
  });

  test("a steady state on a strict bound is refused", () => {
    const options = steady((x) => -x, 1);
    expect(failureOf(() => solveDae({ ...options, constraints: ">0" })).message).toMatch(/at zero/);
    expect(solveDae({ ...options, constraints: ">=0" }).y[0][0]).toBeLessThan(1e-10);
  });
});

test.each<[string, (slope: number) => number, number]>([
  ["a cubic", (slope) => slope ** 3 + slope + 10, -2],
  ["an exponential", (slope) => Math.exp(slope) - 2, Math.LN2],
  ["a cube", (slope) => slope ** 3 - 1, 1],
])("a tiny y′ is found in %s", (_kind, equation, root) => {
  for (const [rate, span] of [
    [1e-6, 1],
    [1e-6, 1e6],
    [1e-14, 1e14],
  ]) {
    const residual: DaeOptions["residual"] = (_t, _y, [slope], out) => (out[0] = equation(slope / rate));
    const { yp } = consistentInitialConditions({ residual, y0: [1], tSpan: [0, span] });
    expect(yp[0] / rate).toBeCloseTo(root, 2);
  }
});

test("a search from zero takes the same iterations in any unit", () => {
  const [first, ...others] = [1, 2 ** -20, 2 ** 20].map(
    (unit) =>
      consistentInitialConditions({
        residual: (_t, [x, z], yp, out) => out.set([yp[0] + x, z / unit + 0.5 * (z / unit) ** 3 - 1]),
        jacobian(_t, [, z], _yp, alpha, J) {
          J.set(0, 0, alpha + 1);
          J.set(1, 1, (1 + 1.5 * (z / unit) ** 2) / unit);
        },
        y0: [1, 0],
        atol: [1e-9, 1e-9 * unit],
        tSpan: [0, 1],
      }).stats.newtonIterations,
  );
  expect(others).toEqual([first, first]);
});

test("the transistor amplifier needs no yp0", () => {
  const { yp } = consistentInitialConditions(optionsOf(transamp));
  expect(errorInTolerances(yp, transamp.yp0, { rtol: 1e-4 })).toBeLessThan(1);
});

describe("the food web's positive steady state", () => {
  const web = foodWeb({ meshSize: 20 });
  const options = { ...optionsOf(web), rtol: 1e-5, atol: 1e-5 };
  const settled = lastState(solveDae({ ...options, rtol: 1e-7, tSpan: [0, 100], tEval: [100] }));

  test.each([
    ["the default solver", undefined],
    ["band", band({ lower: web.halfBandwidth, upper: web.halfBandwidth })],
    ["gmres", gmres()],
    ["gmres and ilu", gmres({ preconditioner: ilu() })],
  ])("is found from every guess of Table 7.2 with %s", (_name, linearSolver) => {
    for (let prey = 10; prey <= 100; prey += 10) {
      const y0 = web.flatGuess(prey);
      const start = { ...options, y0, initial: "steady", constraints: ">0", linearSolver } as const;
      const { y, stats } = consistentInitialConditions(start);
      expect(errorInTolerances(y, settled, options), `from ${prey}`).toBeLessThan(1);
      expect(stats.residualEvaluations).toBeLessThan(10_000);
    }
  });
});
