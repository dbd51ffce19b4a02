import { describe, expect, test } from "vitest";
import { robertson } from "../../problems/robertson.js";
import { consistentInitialConditions, InputError, solveDae, type DaeOptions } from "../../src/index.js";
import { errorInTolerances, failureOf, optionsOf, oscillator, worstError } from "./support.js";

interface Start extends Partial<DaeOptions> {
  residual: DaeOptions["residual"];
  y0: number[];
}

const SLOPE_TOLERANCES = { rtol: 1e-4, atol: 1e-6 };

function expectStart(start: Start, y: number[], yp: number[], algebraic: number[], ceiling = 100): void {
  const found = consistentInitialConditions({ tSpan: [0, 1], ...start });
  expect(found.algebraic).toEqual(algebraic);
  expect(errorInTolerances(found.y, y, start), `y = ${found.y.join()}`).toBeLessThan(0.1);
  expect(errorInTolerances(found.yp, yp, SLOPE_TOLERANCES), `y′ = ${found.yp.join()}`).toBeLessThan(1);
  expect(found.stats.residualEvaluations).toBeLessThan(ceiling);
  expect(found.stats.steps).toBe(0);
}

/** x′ = −x, and an algebraic equation in x and z. */
function decayWith(equation: (z: number, x: number, t: number) => number, guess: number): Start {
  return { residual: (t, [x, z], yp, out) => out.set([yp[0] + x, equation(z, x, t)]), y0: [1, guess] };
}

describe("algebraic variables", () => {
  test.each([undefined, [2]])("are found with algebraic %j", (algebraic) => {
    expectStart({ ...oscillator, y0: [3, 2, -50], algebraic }, [3, 2, 6], [2, -3, -5], [2], 40);
  });

  test("need not be in the rows of their equations", () => {
    const residual: Start["residual"] = (_t, [z, x], yp, out) => out.set([yp[1] + z, z - 2 * x]);
    expectStart({ residual, y0: [0, 1] }, [2, 1], [-4, -2], [0]);
  });

  test("may be all there is", () => {
    expectStart({ residual: (t, [z], _yp, out) => (out[0] = z ** 3 - 8 - t), y0: [1] }, [2], [1 / 12], [0]);
  });

  test("do not include one with a tiny mass", () => {
    const residual: Start["residual"] = (_t, [x], yp, out) => (out[0] = 1e-18 * yp[0] + x - 2);
    expectStart({ residual, y0: [1] }, [1], [1e18], []);
  });

  test("may not be listed wrongly", () => {
    expect(() => solveDae({ ...oscillator, algebraic: [0, 2] })).toThrow(InputError);
  });

  test("are solved for even if the list leaves one out", () => {
    const solution = solveDae({ ...oscillator, y0: [3, 2, -50], algebraic: [] });
    expect(errorInTolerances(solution.y[0], [3, 2, 6])).toBeLessThan(0.1);
  });

  test("have their slopes in the first row, as consistentInitialConditions does", () => {
    const options: DaeOptions = {
      ...decayWith((z, x, t) => z - x * x - Math.sin(50 * t), 0),
      tSpan: [0, 100],
    };
    const solution = solveDae({ ...options, onStep: () => false });
    expect(errorInTolerances(solution.yp[0], [-1, 48], SLOPE_TOLERANCES)).toBeLessThan(1);
    const { y, yp } = consistentInitialConditions(options);
    expect([y, yp]).toEqual([solution.y[0], solution.yp[0]]);
  });
});

describe("far guesses", () => {
  test.each([5, -100, 1e4])("at an arctangent, from %d, need the line search", (guess) => {
    const start = decayWith((z, x) => Math.atan(z - x), guess);
    expectStart(start, [1, 1], [-1, -1], [1], 300);
    expect(consistentInitialConditions({ ...start, tSpan: [0, 1] }).stats.backtracks).toBeGreaterThan(0);
  });

  test.each([-10, 3, 50])("at an exponential, from %d", (guess) => {
    expectStart(
      decayWith((z, x) => Math.exp(z) - 2 * x, guess),
      [1, Math.LN2],
      [-1, -1],
      [1],
      500,
    );
  });

  test.each([1e-8, 1e6])("at a logarithm, from %d", (guess) => {
    expectStart(
      decayWith((z, x) => Math.log(z) - x, guess),
      [1, Math.E],
      [-1, -Math.E],
      [1],
      300,
    );
  });

  test.each([0, 1e-3, -1e6])("at a cube, from %d", (guess) => {
    expectStart(
      decayWith((z, x) => z ** 3 - 8 * x, guess),
      [1, 2],
      [-1, -2 / 3],
      [1],
      400,
    );
  });

  test.each([0, -5, 2])("at a diode, from %d volts", (guess) => {
    const current = (volts: number): number => 1e-14 * Math.expm1(volts / 0.025);
    const start = decayWith((z, x) => current(z) - (current(0.7) * (x - z)) / 0.3, guess);
    expectStart(start, [1, 0.7], [-1, -1 / 13], [1], 600);
  });

  test.each([
    [">0", 1],
    [">=0", 1],
    ["<0", -1],
  ] as const)("stay within the constraint %s", (constraint, sign) => {
    // The first full step from 10 lands beside the root at −8.
    const equation = (z: number, x: number): number => Math.atan(z - x) * Math.atan(20 * (z + 8));
    const start = decayWith((z, x) => equation(sign * z, x), 10 * sign);
    expectStart({ ...start, constraints: [null, constraint] }, [1, sign], [-1, -sign], [1], 200);
  });

  test("find a root on the edge of a constraint", () => {
    expectStart({ ...decayWith((z) => z + z * z, 3), constraints: ">=0" }, [1, 0], [-1, 0], [1]);
  });
});

describe.each([1e-6, 1, -1, 1e9])("over a span of %d", (span) => {
  const tSpan = [0, span] as const;

  test("a full mass matrix", () => {
    const residual: Start["residual"] = (_t, y, yp, out) =>
      out.set([2 * yp[0] + yp[1] + y[0], yp[0] + 3 * yp[1] + y[2], y[2] - 4 * y[1]]);
    expectStart({ residual, y0: [1, 2, 0], tSpan }, [1, 2, 8], [1, -3, -12], [2], 150);
  });

  test("a mass that depends on the state", () => {
    const residual: Start["residual"] = (_t, [x, z], yp, out) =>
      out.set([(1 + z * z) * yp[0] + x, z - 2 * x]);
    expectStart({ residual, y0: [1, 0], tSpan }, [1, 2], [-0.2, -0.4], [1]);
  });

  test.each([0, 1e-9, 1e-3, -1, 1e3])("a mass that is %d at the guess", (guess) => {
    const residual: Start["residual"] = (_t, [x, z], yp, out) => out.set([z * yp[0] + x, z - 2 * x]);
    expectStart({ residual, y0: [1, guess], tSpan }, [1, 2], [-0.5, -1], [1], 400);
  });

  test("a cubic in y′", () => {
    const residual: Start["residual"] = (_t, [x], [slope], out) => (out[0] = slope ** 3 + slope + 10 * x);
    expectStart({ residual, y0: [1], tSpan }, [1], [-2], [], 200);
  });

  test.each([1e-4, 1e9])("a cubic in y′ with a rate of %d", (rate) => {
    const residual: Start["residual"] = (_t, [x], [slope], out) =>
      (out[0] = (slope / rate) ** 3 + slope / rate + 10 * x);
    expectStart({ residual, y0: [1], tSpan }, [1], [-2 * rate], [], 600);
  });

  test("an exponential of y′", () => {
    const residual: Start["residual"] = (_t, [x, z], [slope], out) =>
      out.set([Math.exp(slope) - z, z - 2 * x]);
    expectStart({ residual, y0: [1, 1], tSpan }, [1, 2], [Math.LN2, 2 * Math.LN2], [1], 200);
  });

  test("a square of y′, where yp0 picks the branch", () => {
    const residual: Start["residual"] = (_t, [x], [slope], out) => (out[0] = slope * slope - 4 * x);
    expectStart({ residual, y0: [1], yp0: [-1], tSpan }, [1], [-2], [], 200);
  });

  test("a stiff system with a full mass matrix", () => {
    const residual: Start["residual"] = (_t, y, yp, out) =>
      out.set([yp[0] + yp[1] + 1e8 * (y[0] - y[1]), yp[0] - yp[1] + y[1]]);
    expectStart({ residual, y0: [2, 2], tSpan }, [2, 2], [-1, 1], [], 250);
    expectStart({ residual, y0: [3, 2], tSpan }, [3, 2], [-5e7 - 1, -5e7 + 1], [], 250);
  });

  test("a singular mass matrix with no algebraic variable", () => {
    const residual: Start["residual"] = (t, y, yp, out) =>
      out.set([yp[0] - yp[1] + y[0], yp[1] - yp[0] + y[1] - t]);
    expectStart({ residual, y0: [1, -1], tSpan }, [1, -1], [0, 1], [], 200);
  });

  test("Robertson's problem", () => {
    expectStart({ ...optionsOf(robertson), y0: [1, 0, 0.5], tSpan }, [1, 0, 0], [-0.04, 0.04, 0], [2]);
  });
});

test("a start at t = 1e9 has its slopes, and is left on the right path", () => {
  const start = decayWith((z, x, t) => z - x - 2 * Math.sin(t - 1e9), 7);
  const options: DaeOptions = { ...start, tSpan: [1e9, 1e9 + 3], atol: 1e-6 };
  expectStart({ ...options, y0: start.y0 }, [1, 1], [-1, 1], [1]);
  const solution = solveDae(options);
  const exact = (t: number): number[] => [Math.exp(1e9 - t), Math.exp(1e9 - t) + 2 * Math.sin(t - 1e9)];
  expect(worstError(solution, exact, options)).toBeLessThan(10);
  expect(solution.stats.residualEvaluations).toBeLessThan(400);
});

describe("initial", () => {
  const residual: Start["residual"] = (_t, [x, z], yp, out) => out.set([yp[0] + z - 9, z - x * x]);

  test('"steady" solves for all of y, and stays there', () => {
    expectStart({ residual, y0: [50, 0], initial: "steady" }, [3, 9], [0, 0], [1]);
    const solution = solveDae({ residual, y0: [50, 0], initial: "steady", tSpan: [0, 1e6] });
    expect(worstError(solution, () => [3, 9])).toBeLessThan(0.1);
    expect(solution.stats.steps).toBeLessThan(30);
  });

  test('"steady" keeps yp0', () => {
    expectStart({ residual, y0: [1, 0], yp0: [5, 20], initial: "steady" }, [2, 4], [5, 20], [1]);
  });

  test('"given" changes nothing and searches for nothing', () => {
    const options: DaeOptions = { residual, y0: [0, 1e-12], yp0: [9, 0], tSpan: [0, 2], initial: "given" };
    const solution = solveDae(options);
    expect([...solution.y[0], ...solution.yp[0]]).toEqual([0, 1e-12, 9, 0]);
    expect(worstError(solution, (t) => [3 * Math.tanh(3 * t)])).toBeLessThan(20);
    expect(consistentInitialConditions(options).stats.newtonIterations).toBe(0);
  });
});

describe("a start that does not exist is reported after bounded work", () => {
  test.each<[string, Start, RegExp]>([
    ["no real root", decayWith((z, x) => z * z + x, 3), /no consistent state.*out\[1\]/],
    ["a root at infinity", decayWith((z) => Math.exp(z), 0), /no consistent state.*out\[1\]/],
    ["a bounded function", decayWith((z) => Math.tanh(z) - 2, 0), /no consistent state.*out\[1\]/],
    ["a forbidden root", { ...decayWith((z, x) => z + x, 1), constraints: ">=0" }, /out\[1\]/],
    ["an unused variable", decayWith((_z, x) => x - 1, 0), /singular/],
    ["no real y′", { residual: (_t, y, yp, out) => (out[0] = yp[0] ** 2 + y[0]), y0: [1] }, /out\[0\]/],
    [
      "no steady state",
      { residual: (_t, y, yp, out) => (out[0] = yp[0] - 1 - y[0] ** 2), y0: [2], initial: "steady" },
      /no steady state/,
    ],
  ])("%s", (_name, start, message) => {
    let calls = 0;
    const residual: Start["residual"] = (...inputs) => (calls++, start.residual(...inputs));
    const failure = failureOf(() => consistentInitialConditions({ ...start, residual, tSpan: [0, 1] }));
    expect(failure.message).toMatch(message);
    expect(failure.t).toBe(0);
    expect(calls).toBeLessThan(5000);
  });
});

test.each([1e4, 1e6, 8e8, 1e10])("a stiff full mass keeps y0 over a span of %d", (end) => {
  const { y, yp } = consistentInitialConditions({
    residual: (_t, y, yp, out) => out.set([yp[0] + yp[1] + 1e11 * (y[0] - y[1]), yp[0] - yp[1] + y[1]]),
    y0: [2, 2],
    tSpan: [0, end],
  });
  expect([...y, ...yp]).toEqual([2, 2, -1, 1].map((value) => expect.closeTo(value, 3)));
});

describe.each<[string, (slope: number) => number]>([
  ["tanh", (x) => x + 1.3 * Math.tanh(x)],
  ["atan", (x) => x + 5 * Math.atan(x)],
  ["sine", (x) => x + 0.9 * Math.sin(x)],
  ["saturating", (x) => 0.01 * x + x / (1 + Math.abs(x))],
])("a bounded %s term in y′ beside a linear one", (_, friction) => {
  test.each([1e-3, 1e-6, 1e-11])("is part of the starting slope at rtol %d", (rtol) => {
    const settings = { tSpan: [0, 1], rtol, atol: 1e-4 * rtol, maxSteps: 2000 } as const;
    const alone = solveDae({
      ...settings,
      residual: (_t, y, yp, out) => (out[0] = friction(yp[0]) + 0.7 * y[0]),
      y0: [1],
    });
    const coupled = solveDae({
      ...settings,
      residual: (_t, y, yp, out) => out.set([friction(yp[0]) + y[1], y[1] - 0.7 * y[0]]),
      y0: [1, 0],
    });
    for (const { yp } of [alone, coupled]) expect(friction(yp[0][0])).toBeCloseTo(-0.7, 3);
  });
});
