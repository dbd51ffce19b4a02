import { describe, expect, test } from "vitest";
import { band, daeGradient, dense, odeGradient, OdeSolver, solveDae, solveOde } from "../../src/index.js";
import { decay, decayAt, expectWithin, failure, forbidLeaks, oscillator, refusal } from "./support.js";

forbidLeaks();

/** y = e⁻ᵖᵗ, with ∂y(1)/∂p = −1/e. */
const ode = {
  rhs: (_t, y, out, p) => void (out[0] = -p[0] * y[0]),
  y0: [1],
  params: [1],
  tSpan: [0, 1] as const,
};
const dae = {
  residual: (_t, y, yp, out, p) => void (out[0] = yp[0] + p[0] * y[0]),
  ...{ y0: ode.y0, params: ode.params, tSpan: ode.tSpan },
};
const terminal = (y) => y[0];
const ownSolver = (instance) => ({ ...dae, linearSolver: { name: "own", create: () => instance } });

/** By the option at fault: a solve with that callback, the place of `out` among its arguments, and a right value. */
const writers: [string, (callback) => unknown, number, (...args) => number][] = [
  ["residual", (residual) => solveDae({ ...dae, residual }), 3, (_t, y, yp) => yp[0] + y[0]],
  ["rhs", (rhs) => solveOde({ ...ode, rhs }), 2, (_t, y) => -y[0]],
  ["errorWeights", (errorWeights) => solveOde({ ...ode, errorWeights }), 1, () => 1e6],
  ["jacobian", (jacobian) => solveOde({ ...ode, jacobian, linearSolver: dense() }), 2, () => -1],
  ["jacobian", (jacobian) => solveDae({ ...dae, jacobian }), 4, (_t, _y, _yp, alpha) => 1 + alpha],
  ["linearSolver", (solve) => solveDae(ownSolver({ solve })), 1, (r, _z, { alpha }) => r[0] / (1 + alpha)],
  ["quadrature", (integrand) => solveDae({ ...dae, quadrature: { size: 1, integrand } }), 3, (_t, y) => y[0]],
  ["quadrature", (integrand) => solveOde({ ...ode, quadrature: { size: 1, integrand } }), 3, (_t, y) => y[0]],
  [
    "sensitivity",
    (rhs) => solveOde({ ...ode, sensitivity: { rhs } }),
    4,
    (_t, y, s, dp) => -s[0] - dp[0] * y[0],
  ],
  [
    "objective",
    (terminalGradient) => odeGradient({ ...ode, objective: { terminal, terminalGradient } }),
    1,
    () => 1,
  ],
  [
    "objective",
    (integrandGradient) =>
      odeGradient({ ...ode, objective: { integrand: (_t, y) => y[0], integrandGradient } }),
    2,
    () => 1,
  ],
  [
    "objective",
    (lossGradient) =>
      daeGradient({ ...dae, objective: { samples: { t: [0.5], loss: (_k, y) => y[0], lossGradient } } }),
    2,
    () => 1,
  ],
  [
    "parameterGradient",
    (parameterGradient) => odeGradient({ ...ode, objective: { terminal }, parameterGradient }),
    3,
    (_t, y, lambda) => -lambda[0] * y[0],
  ],
  [
    "parameterGradient",
    (parameterGradient) => daeGradient({ ...dae, objective: { terminal }, parameterGradient }),
    4,
    (_t, y, _yp, lambda) => lambda[0] * y[0],
  ],
];

describe.each(writers)("%s (%#)", (option, solve, place, value) => {
  const target = (args) => args[place].data ?? args[place];
  const write = (...args) => (target(args)[0] = value(...args));

  test("is refused if it returns its result", () => {
    for (const wrap of [(x) => x, (x) => [x], (x) => [[x]], (x) => Float64Array.of(x)])
      expect(refusal(option, () => solve((...args) => wrap(value(...args)))).message).toMatch(
        /returned its result/,
      );
  });

  test("is refused if it is async, even if it rejects", () => {
    for (const callback of [
      (...args) => Promise.resolve(write(...args)),
      () => Promise.reject(new Error("late")),
    ])
      expect(refusal(option, () => solve(callback)).message).toMatch(/is async/);
  });

  test("may return what it writes", () => {
    const plain = solve((...args) => void write(...args));
    expect(solve(write)).toEqual(plain);
    expect(solve((...args) => target(args).fill(value(...args), 0, 1))).toEqual(plain);
  });
});

test("a gradient callback may write a zero, or only to outP", () => {
  const objective = { terminal: (_y, p) => 3 * p[0], terminalGradient: (_y, _outY, outP) => (outP[0] = 3) };
  expect(odeGradient({ ...ode, objective }).gradient[0]).toBe(3);
  const flat = { terminal: () => 1, terminalGradient: (_y, outY) => (outY[0] = 0) };
  expect(odeGradient({ ...ode, objective: flat }).gradient[0]).toBe(0);
});

test("a linear solver's create and setup cannot be async", () => {
  refusal("linearSolver", () => solveDae(ownSolver({ setup: () => Promise.resolve(), solve() {} })));
  expect(refusal("linearSolver", () => solveDae(ownSolver(Promise.resolve({ solve() {} })))).message).toMatch(
    /async/,
  );
});

describe("a vector that is too short is named, with the entry", () => {
  const pair =
    (rhs, params = [1]) =>
    () =>
      solveOde({ rhs, y0: [1, 2], params, tSpan: [0, 1] });
  const gradient =
    (objective, more = {}) =>
    () =>
      odeGradient({ ...ode, objective, ...more });
  const integrals = (integrand) => () => solveOde({ ...ode, quadrature: { size: 1, integrand } });
  test.each<[string, string, () => unknown]>([
    ["y0", "rhs writes out[2]", pair((_t, y, out) => ((out[0] = y[1]), (out[1] = -y[0]), (out[2] = 0)))],
    ["y0", "rhs writes out[3]", pair((_t, y, out) => (out.fill(0), (out[3] = y[0])))],
    ["y0", "rhs writes out[2]", pair((_t, y, out) => out.set([y[1], -y[0], 1]))],
    [
      "y0",
      "rhs writes out[2]",
      pair((_t, y, out) => {
        for (let i = 0; i < 10; i++) out[i] = -y[i];
      }),
    ],
    [
      "y0",
      "rhs reads y[2]",
      pair((_t, y, out) => {
        for (let i = 0; i < 500; i++) out[i] = y[i + 1] - y[i];
      }),
    ],
    ["y0", "rhs reads y[2]", pair((_t, [a, b, c], out) => out.set([a * b, Math.log(c)]))],
    [
      "y0",
      "residual reads yp[1]",
      () => solveDae({ ...dae, residual: (_t, y, yp, out) => (out[0] = yp[1] + y[0]) }),
    ],
    ["params", "rhs reads p[1]", pair((_t, y, out, [k, m]) => out.set([k * y[1], Math.max(...y) / m]))],
    ["params", "rhs reads p[0]", pair((_t, y, out, p) => out.set([y[2] ?? 0, p[0] * y[0]]), [])],
    [
      "y0",
      "events[0].value reads y[1]",
      () => solveOde({ ...ode, events: [{ value: (_t, y) => y[1] - 0.5 }] }),
    ],
    ["quadrature", "writes out[1]", integrals((_t, y, _yp, out) => ((out[0] = y[0]), (out[1] = 1)))],
    ["params", "integrand reads p[1]", integrals((_t, y, _yp, out, p) => (out[0] = p[1] * y[0]))],
    ["y0", "terminal reads y[1]", gradient({ terminal: (y) => y[1] })],
    ["params", "integrand reads p[2]", gradient({ integrand: (_t, y, p) => y[0] * p[2] })],
    ["y0", "writes outY[1]", gradient({ terminal, terminalGradient: (_y, outY) => (outY[1] = 0) })],
    ["y0", "writes outY[1]", gradient({ terminal, terminalGradient: (_y, outY) => (outY[1] = 1) })],
    [
      "params",
      "writes outP[1]",
      gradient({ terminal, terminalGradient: (_y, _outY, outP) => void (outP[1] = 1) }),
    ],
    [
      "params",
      "writes out[1]",
      gradient({ terminal }, { parameterGradient: (_t, y, lambda, out) => (out[1] = lambda[0] * y[0]) }),
    ],
  ])("%s: %s", (option, text, solve) => {
    expect(refusal(option, solve).message).toContain(text);
  });

  test("but not for a NaN with another cause", () => {
    failure(
      "not-finite",
      pair((_t, y, out) => out.set([y[2] ?? 0, Math.log(-y[0])])),
    );
    failure(
      "not-finite",
      pair((_t, y, out) => out.set([0, Math.sqrt(-[...y].length)])),
    );
  });
});

describe("a residual that keeps within its vectors sees only plain arrays", () => {
  test.each<[string, (y, out) => unknown]>([
    ["by index", (y, out) => ((out[0] = -y[0]), (out[1] = -y[1]))],
    ["with fill", (y, out) => (out.fill(0), (out[0] -= y[0]), (out[1] -= y[1]))],
    [
      "to out.length",
      (y, out) => {
        for (let i = 0; i < out.length; i++) out[i] = -y[i];
      },
    ],
    ["from the end", (y, out) => ((out[0] = -y[0]), (out[y.length - 1] = -y[1] + (y[2] ?? 0)))],
    ["with set", (y, out) => out.set(y.map((value) => -value))],
  ])("%s", (_, write) => {
    let calls = 0;
    const { y, stats, warnings } = solveOde({
      rhs(_t, y, out) {
        calls++;
        expect(ArrayBuffer.isView(y) && ArrayBuffer.isView(out)).toBe(true);
        write(y, out);
      },
      y0: [1, 2],
      tSpan: [0, 1],
    });
    expectWithin(20, y.at(-1)!, decayAt(1));
    expect([stats.residualEvaluations, warnings]).toEqual([calls, []]);
  });
});

test("a flux that is added past the end is a warning", () => {
  const rhs = (_t, y, out) => {
    out.fill(0);
    for (let i = 0; i < y.length; i++) [out[i], out[i + 1]] = [out[i] - y[i], out[i + 1] + y[i]];
  };
  const { y, warnings } = solveOde({
    rhs,
    y0: [1, 1],
    tSpan: [0, 1],
    linearSolver: band({ lower: 1, upper: 0 }),
  });
  expectWithin(20, y.at(-1)!, [1 / Math.E, 2 / Math.E]);
  expect(warnings).toEqual([{ code: "write-past-end", message: expect.stringContaining("out[2]") }]);
});

describe("no result holds an overflowed value", () => {
  const steep = { rhs: (_t, y, out) => (out[0] = -1e80 * y[0]), y0: [1e100], tSpan: [0, 1e-80] as const };
  /** Its integral over [0, 10] is 1e309. */
  const quadrature = { size: 1, integrand: (_t, _y, _yp, out) => (out[0] = 1e308), errorControl: false };

  test("a derivative between rows", () => {
    const solution = solveOde({ ...steep, denseOutput: true });
    expect(solution.at(5e-81, 1)[0] / (-1e180 * Math.exp(-0.5))).toBeCloseTo(1, 3);
    expect(failure("not-finite", () => solution.at(5e-81, 3)).t).toBe(5e-81);
  });

  test("an integral", () => {
    const { partial } = failure("not-finite", () => solveOde({ ...ode, tSpan: [0, 10], quadrature }));
    expect(partial.integrals.every(([value]) => Number.isFinite(value))).toBe(true);
    using solver = new OdeSolver({ ...ode, tSpan: [0, 10], quadrature });
    failure("not-finite", () => (solver.advanceTo(10), solver.integrals));
  });

  test("a sensitivity to a tiny parameter", () => {
    // y = 1e310·p·t
    const rhs = (_t, _y, out, p) => (out[0] = 1e155 * (1e155 * p[0]));
    const options = { rhs, y0: [0], params: [1e-300], tSpan: [0, 1] as const };
    expect(() => solveOde({ ...options, sensitivity: true })).toThrow(/not-finite|sensitivity-failed/);
    failure("not-finite", () => odeGradient({ ...options, objective: { terminal } }));
  });

  test("an objective and its gradient", () => {
    failure("not-finite", () =>
      odeGradient({ ...ode, objective: { samples: { t: [0, 1], loss: () => 1e308 } } }),
    );
    const lossGradient = (_k, _y, _outY, outP) => (outP[0] = 1e308);
    failure("not-finite", () =>
      odeGradient({ ...ode, objective: { samples: { t: [0, 0], loss: () => 0, lossGradient } } }),
    );
  });
});

test("right models have no warnings", () => {
  expect([solveDae(decay(1)).warnings, solveDae(oscillator(10)).warnings]).toEqual([[], []]);
});

test("an apply that returns its new state is refused, and one that also writes it is not", () => {
  const bounce = (apply) =>
    solveOde({
      rhs: (_t, y, out) => out.set([y[1], -1]),
      y0: [0.5, 0],
      tSpan: [0, 2],
      events: [{ value: (_t, y) => y[0], direction: -1, apply }],
    });
  expect(() => bounce((_t, y) => [y[0], -y[1]])).toThrow(/apply returned a new state/);
  expect(bounce((_t, y) => ([y[0], y[1]] = [0, -y[1]])).y.at(-1)[0]).toBeCloseTo(0.5, 4);
});

test("the check for a write past the end shows out at its true length", () => {
  const lengths = new Set();
  const rhs = (_t, y, out) => {
    lengths.add(out.length);
    for (let i = 0; i < out.length; i++) out[i] = -y[i];
  };
  solveOde({ rhs, y0: [1, 2, 3], tSpan: [0, 1] });
  expect([...lengths]).toEqual([3]);
});
