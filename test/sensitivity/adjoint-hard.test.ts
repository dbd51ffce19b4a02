import { describe, expect, test } from "vitest";
import { daeGradient, odeGradient, solveDae } from "../../src/index.js";
import { forbidLeaks, refusal } from "../driver/support.js";
import { differences, expectClose, expectMatchesDifferences, TIGHT } from "./adjoint-support.js";

forbidLeaks();

const mixed = (end: number) => ({
  terminal: (y) => y[0] * y[1],
  integrand: (_t, y) => y[1] ** 2,
  samples: { t: [0, end / 2], loss: (_k, y) => Math.sin(y[1]) },
});

const MODELS = {
  "a mass that depends on t and p": (t, y, yp, out, p) =>
    out.set([(2 + Math.sin(p[1] * t)) * yp[0] + p[0] * y[1], y[1] - p[1] * y[0]]),
  "a mass that depends on an algebraic variable": (t, y, yp, out, p) =>
    out.set([(1 + y[1] ** 2) * yp[0] + p[0] * y[0], y[1] ** 3 + y[1] - p[1] * y[0] - t]),
  "a singular mass that is not diagonal": (t, y, yp, out, p) =>
    out.set([
      p[0] * (yp[0] - yp[1]) + y[0] - Math.cos(t) - 1,
      p[0] * (yp[1] - yp[0]) + p[1] * y[1] + y[1] ** 3,
    ]),
  "a singular mass whose null space turns with p": (t, y, yp, out, p) =>
    out.set([p[0] * yp[0] - yp[1] + y[0] - t, yp[1] - p[0] * yp[0] + p[1] * y[1]]),
  "an equation that is cubic in y′": (_t, y, yp, out, p) =>
    out.set([yp[0] ** 3 + yp[0] + p[0] * y[0], y[1] - p[1] * y[0]]),
  "a kink": (t, y, yp, out, p) => out.set([yp[0] + p[0] * Math.max(y[0], 0.8) - 0.1 * t, y[1] - p[1] * y[0]]),
  "a steep diode": (t, y, yp, out, p) =>
    out.set([
      yp[0] + p[0] * (y[0] - y[1]) - Math.cos(t),
      y[0] - y[1] - 1e-9 * p[1] * (Math.exp(y[1] / 0.026) - 1),
    ]),
};

describe.each([1.5, -0.5])("up to t = %d", (end) => {
  test.each(Object.entries(MODELS))("%s", (_name, residual) => {
    expectMatchesDifferences({
      ...TIGHT,
      residual,
      y0: [1, 0.5],
      params: [0.7, 1.3],
      tSpan: [0, end],
      objective: mixed(end),
    });
  });

  test("inputs, masses and constraints that jump at breakpoints", () => {
    const options = {
      ...TIGHT,
      residual(t, y, yp, out, p) {
        const late = t / end > 0.5;
        out[0] = (late ? 3 : 1) * yp[0] + p[0] * y[1] - (late ? p[1] : 0);
        out[1] = y[1] - (t / end > 0.25 ? p[1] : 1) * y[0];
      },
      y0: [1, 0],
      params: [0.7, 1.3],
      tSpan: [0, end] as const,
      breakpoints: [0, end / 4, end / 2, end],
      objective: { ...mixed(end), samples: { t: [end / 4, end / 2], loss: (_k, y) => y[1] ** 2 } },
    };
    expectClose(expectMatchesDifferences(options).gradientY0, differences(options, "y0"), 1e-5);
  });
});

test.each([1, 1e6, 1e9])("a singular mass that is not diagonal, beside a rate of %d", (fast) => {
  const { gradient } = daeGradient({
    ...TIGHT,
    residual(_t, y, yp, out, p) {
      const current = 0.3 * (yp[0] - yp[1]);
      out.set([current + y[0] - p[0], p[1] * y[1] - current, yp[2] + fast * (y[2] - y[1])]);
    },
    y0: [0.5, 0.5, 0.5],
    params: [1.15, 1.3],
    tSpan: [0, 1],
    objective: { terminal: (y) => y[1] },
  });
  // y₁ = p₀/(1 + p₁)·exp(−p₁·t/(0.3·(1 + p₁)))
  const value = 0.5 * Math.exp(-1.3 / 0.69);
  expectClose(gradient, [value / 1.15, -value * (1 / 2.3 + 1 / (0.3 * 2.3 ** 2))]);
});

test("friction that is bounded in y′ is not taken for linear", () => {
  const residual = (_t, y, yp, out) => (out[0] = yp[0] + 1.3 * Math.tanh(yp[0]) + 0.7 * y[0]);
  const model = { ...TIGHT, residual, y0: [1], tSpan: [0, 1.5] as const };
  const { yp } = solveDae(model);
  let first = 0;
  for (let k = 0; k < 50; k++) first -= (first + 1.3 * Math.tanh(first) + 0.7) / 2.3;
  // For one autonomous equation, another start is a shift in time.
  expectClose(daeGradient({ ...model, objective: { terminal: (y) => y[0] } }).gradientY0, [
    yp.at(-1)[0] / first,
  ]);
});

test("a variable that is algebraic only until a breakpoint", () => {
  expectMatchesDifferences({
    ...TIGHT,
    residual: (t, y, yp, out, p) =>
      out.set([yp[0] + p[0] * y[0], t < 1 ? y[1] - p[1] * y[0] : yp[1] + y[1] - y[0]]),
    y0: [1, 0],
    params: [0.7, 1.3],
    tSpan: [0, 2],
    breakpoints: [1],
    objective: mixed(2),
  });
});

test("a jump that moves the variables of a varying mass is refused", () => {
  refusal("residual", () =>
    daeGradient({
      residual(t, y, yp, out, p) {
        const current = (1 + y[0] ** 2) * (yp[0] - yp[1]) + y[1] ** 2 * yp[0];
        out.set([current + y[0] - (t < 1 ? 1 : p[0]), y[1] - current]);
      },
      y0: [0.5, 0.5],
      params: [3],
      tSpan: [0, 2],
      breakpoints: [1],
      objective: mixed(2),
    }),
  );
});

test.each([
  ["a ramp", (t) => t],
  ["a step", (t) => (t > 0 ? 1 : 0)],
])("a steady start follows the parameters, before %s", (_name, input) => {
  const { gradientY0 } = expectMatchesDifferences({
    ...TIGHT,
    residual: (t, y, yp, out, p) =>
      out.set([yp[0] + p[0] * y[1] - 1 - input(t), y[1] - p[1] * y[0] ** 3 - p[0] * input(t)]),
    y0: [1, 1],
    params: [0.7, 1.3],
    tSpan: [0, 1],
    initial: "steady",
    objective: { terminal: (y) => y[0] * y[1], samples: { t: [0], loss: (_k, y) => y[1] } },
  });
  expect([...gradientY0]).toEqual([0, 0]);
});

test("a coupling that is on for only a while is found", () => {
  const pulse = (t) => Math.max(0, 1 - 4 * (t - 1) ** 2) ** 4;
  expectMatchesDifferences({
    ...TIGHT,
    residual(t, y, yp, out, p) {
      for (let i = 0; i < 40; i++) out[i] = yp[i] + p[0] * y[i] - (i > 0 ? y[i - 1] : 0);
      out[30] -= p[1] * pulse(t) * y[0];
    },
    y0: new Array(40).fill(1),
    params: [0.7, 1.3],
    tSpan: [0, 3],
    objective: { terminal: (y) => y[31] },
  });
});

describe("closed forms", () => {
  const solve = (rate, y0, params, end, objective, more = {}) =>
    odeGradient({
      ...TIGHT,
      rhs: (t, y, out, p) => (out[0] = rate(t, y[0], p)),
      y0: [y0],
      params,
      tSpan: [0, end],
      objective,
      ...more,
    });
  const last = { terminal: (y) => y[0] };

  test.each([0, 1e-300, 1e-20, 1e-9, -1e-9])("a source of %d beside terms of size 1", (source) => {
    expectClose(solve((_t, y, p) => p[0] - y, 1, [source], 1, last).gradient, [1 - 1 / Math.E]);
  });

  test.each([1e-15, 1e-6, 1e6, 1e12, 1e15])(
    "a parameter that is zero, and acts on a scale of %d",
    (scale) => {
      const { gradient } = solve((_t, y, p) => -Math.exp(p[0] / scale) * y, 1, [0], 1, last);
      expectClose(gradient, [-1 / Math.E / scale], 1e-5);
    },
  );

  test("a parameter that acts through its distance from a large value", () => {
    expectClose(
      solve((_t, y, p) => -Math.exp(p[0] - 1e6) * y, 1, [1e6], 1, last).gradient,
      [-1 / Math.E],
      1e-5,
    );
  });

  test("a variable that does", () => {
    const { gradient, gradientY0 } = solve((_t, y, p) => -p[0] * Math.sinh(y - 1e5), 1e5 + 1, [1], 1, last, {
      rtol: 1e-13,
      atol: 1e-9,
    });
    const gap = 2 * Math.atanh(Math.tanh(0.5) / Math.E);
    expectClose([gradient[0], gradientY0[0]], [-Math.sinh(gap), Math.sinh(gap) / Math.sinh(1)], 1e-5);
  });

  test("a solution at rest, whose parameter would drive it fast", () => {
    const { gradient } = solve((t, y, p) => p[0] * Math.cos(50 * t) - y, 0, [0], 3, last);
    expectClose(gradient, [(Math.cos(150) + 50 * Math.sin(150) - Math.exp(-3)) / 2501], 1e-4);
  });

  test("an integrand that is zero all along, or until late", () => {
    expectClose(solve((_t, y, p) => p[0] - y, 0, [0], 1, { integrand: (_t, y) => y[0] }).gradient, [
      1 / Math.E,
    ]);
    const early = solve((_t, y, p) => -p[0] * y, 1, [1], 3, { integrand: (t, y) => (t < 1 ? y[0] : 0) });
    expectClose([early.value, ...early.gradient], [1 - 1 / Math.E, 2 / Math.E - 1], 1e-5);
  });

  test("a pulse in the integrand of a solution that needs few steps", () => {
    const { value, gradient } = solve((_t, _y, p) => p[0], 0, [2], 10, {
      integrand: (t, y) => y[0] * Math.exp(-(((t - 6) / 0.05) ** 2)),
    });
    const area = 0.05 * Math.sqrt(Math.PI);
    expectClose([value, ...gradient], [12 * area, 6 * area], 1e-5);
  });

  test("a decay through twenty decades", () => {
    const { gradient, gradientY0 } = solve((_t, y, p) => -p[0] * y, 1, [1], 46, last, { atol: 1e-40 });
    expectClose([gradient[0] / 46, gradientY0[0]], [-Math.exp(-46), Math.exp(-46)], 1e-4);
  });

  test("a power that ends at zero, where the solution starts", () => {
    const model = { ...TIGHT, y0: [0], params: [0.7], tSpan: [0, 1] as const, objective: last };
    expectMatchesDifferences({
      ...model,
      residual: (_t, y, yp, out, p) => (out[0] = yp[0] - 1 + p[0] * y[0] ** 1.5),
    });
  });

  test("a perfect fit has no gradient, and costs little", () => {
    const { gradient, stats } = solve((_t, y, p) => -p[0] * y, 1, [1], 3, {
      integrand: (t, y) => (y[0] - Math.exp(-t)) ** 2,
    });
    expect(Math.abs(gradient[0])).toBeLessThan(1e-7);
    expect(stats.backwardSteps).toBeLessThan(20 * stats.steps);
  });

  test("no parameters, no time, or no dependence", () => {
    const bare = solve((_t, y) => -y, 1, undefined, 1, last);
    expect(bare.gradient).toHaveLength(0);
    expectClose(bare.gradientY0, [1 / Math.E]);
    const instant = daeGradient({
      residual: (_t, y, yp, out, p) => out.set([yp[0] + y[0], y[1] - p[0] * y[0]]),
      y0: [3, 0],
      params: [2],
      tSpan: [1, 1],
      objective: { terminal: (y) => y[1], integrand: () => 1 },
    });
    expectClose([instant.value, ...instant.gradient, ...instant.gradientY0], [6, 3, 2, 0]);
    expect(
      [...solve((_t, y, p) => -p[0] * y, 1, [1], 1, { terminal: () => 4 }).gradient].map(Math.abs),
    ).toEqual([0]);
  });
});

describe("the integral of a misfit near its minimum", () => {
  const END = 5;
  /** ∫ t·exp(−rate·t) dt up to END. */
  const moment = (rate: number) => (1 - (1 + rate * END) * Math.exp(-rate * END)) / rate ** 2;

  test.each([0, 1e-6, 1e-4, 1e-2])("takes few steps with the rate %d off", (offset) => {
    const rate = 1 + offset;
    const common = { params: [rate], tSpan: [0, END] as const };
    const objective = { integrand: (t, y) => (y[y.length - 1] - Math.exp(-t)) ** 2 };
    const results = [
      odeGradient({ ...common, objective, y0: [1], rhs: (_t, y, out, p) => (out[0] = -p[0] * y[0]) }),
      daeGradient({
        ...common,
        objective,
        y0: [1, 1],
        residual: (_t, y, yp, out, p) => out.set([yp[0] + p[0] * y[1], y[1] - y[0]]),
      }),
    ];
    for (const { gradient, stats } of results) {
      expect(Math.abs(gradient[0] - 2 * (moment(rate + 1) - moment(2 * rate)))).toBeLessThan(1e-6);
      expect(stats.backwardSteps).toBeLessThan(5 * stats.steps);
    }
  });

  test("a nudge beyond the integrand's domain is passed over", () => {
    const { gradient } = odeGradient({
      rhs: (_t, y, out, p) => out.set([-p[0] * y[0], 0]),
      y0: [1, 1],
      params: [1],
      tSpan: [0, END],
      objective: {
        integrand: (_t, y) => y[0],
        integrandGradient: (_t, y, out) => out.set([1, y[1] < 1 - 1e-12 ? NaN : 0]),
      },
    });
    expect(gradient[0]).toBeCloseTo(-moment(1), 4);
  });
});
