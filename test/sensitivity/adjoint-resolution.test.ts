import { describe, expect, test } from "vitest";
import { daeGradient, odeGradient } from "../../src/index.js";
import { forbidLeaks } from "../driver/support.js";
import { expectClose } from "./adjoint-support.js";

forbidLeaks();

const last = { terminal: (y) => y[0] };

/** The same equation as an ODE and as a DAE. */
const FORMS = {
  odeGradient: (rate, options) =>
    odeGradient({ ...options, rhs: (t, y, out, p) => (out[0] = rate(t, y[0], p[0])) }),
  daeGradient: (rate, options) =>
    daeGradient({ ...options, residual: (t, y, yp, out, p) => (out[0] = yp[0] - rate(t, y[0], p[0])) }),
};

/** Of unit area, and 1% of a span of 10. */
const pulse = (t: number, start: number) => (t >= start && t < start + 0.1 ? 10 : 0);
const STARTS = [0.37, 2.95, 6.11, 9.5];

describe.each(Object.entries(FORMS))("%s", (_name, gradientOf) => {
  // The equation is autonomous, so ∂y/∂y0 is the ratio of the slopes after and before the front.
  test.each([1, -1])("crosses a steep front, in the direction %d", (sign) => {
    for (const p of [0.6, 0.83, 1, 1.21])
      for (const maxStep of [undefined, Infinity]) {
        const { gradient, gradientY0 } = gradientOf(
          (_t, y, p) => sign * (1 + 0.5 * Math.tanh(1000 * (y - p))),
          { y0: [0], params: [p], tSpan: [0, 3 * sign], objective: last, maxStep },
        );
        expectClose([gradient[0], gradientY0[0]], [-2, 3], 1e-3);
      }
  });

  test.each(STARTS)("meets a pulse at t = %d whose height is zero", (start) => {
    const options = { y0: [1], params: [0], tSpan: [0, 10], objective: last };
    const { gradient } = gradientOf((t, y, p) => p * pulse(t, start) - 0.1 * y, options);
    expectClose(gradient, [100 * Math.exp(0.1 * (start - 10)) * Math.expm1(0.01)], 1e-4);
  });

  test.each(STARTS)("meets a pulse at t = %d in a rate", (start) => {
    const options = { y0: [1], params: [0.7], tSpan: [0, 10], objective: last };
    const { value, gradient, gradientY0 } = gradientOf((t, y, p) => -p * pulse(t, start) * y, options);
    const left = Math.exp(-0.7);
    expectClose([value, gradient[0], gradientY0[0]], [left, -left, left], 1e-4);
  });

  test.each(STARTS)("meets a pulse at t = %d in the integrand", (start) => {
    const objective = { integrand: (t, y) => pulse(t, start) * y[0] };
    const result = gradientOf((_t, _y, p) => p, { y0: [1], params: [0], tSpan: [0, 10], objective });
    expectClose([result.value, result.gradient[0], result.gradientY0[0]], [1, start + 0.05, 1], 1e-4);
  });

  test("does not follow the tail of a pulse in the integrand down to underflow", () => {
    const objective = { integrand: (t, y) => (20 * y[0]) / Math.cosh(40 * (t - 2)) ** 2 };
    const result = gradientOf((_t, _y, p) => p, { y0: [1], params: [0], tSpan: [0, 10], objective });
    expectClose([result.gradient[0], result.gradientY0[0]], [2, 1], 1e-4);
    expect(result.stats.backwardSteps).toBeLessThan(1500);
  });

  test("keeps to a maxStep or a minStep that is given", () => {
    const options = { y0: [1], params: [2], tSpan: [0, 1], objective: last };
    for (const more of [{ maxStep: Infinity }, { minStep: 0.25, firstStep: 0.25 }]) {
      const { gradient, stats } = gradientOf((_t, _y, p) => p, { ...options, ...more });
      expectClose(gradient, [1]);
      expect(stats.steps).toBeLessThan(50);
    }
  });
});

describe("stiffness that fades in backward time, in one variable beside a grid whose factors are kept", () => {
  const side = 40;
  const cells = side * side;
  const FADES = {
    smoothly: (t) => 1e12 * Math.exp(40 * (t - 1)),
    "at once": (t) => (t > 0.5 ? 1e12 : 0),
  };

  test.each(Object.entries(FADES))("%s", (_name, stiffness) => {
    const { gradientY0, stats } = odeGradient({
      rhs(t, y, out) {
        const at = (i, j) => (i < 0 || j < 0 || i >= side || j >= side ? 0 : y[i * side + j]);
        for (let i = 0; i < side; i++)
          for (let j = 0; j < side; j++)
            out[i * side + j] = at(i - 1, j) + at(i + 1, j) + at(i, j - 1) + at(i, j + 1) - 4 * at(i, j);
        out[cells] = -stiffness(t) * (y[cells] - 1);
      },
      y0: new Float64Array(cells + 1).fill(1),
      tSpan: [0, 1],
      objective: {
        integrand: (_t, y) => y[0] + y[cells],
        integrandGradient: (_t, _y, outY) => (outY[0] = outY[cells] = 1),
      },
    });
    // ∫exp(−∫k), by the midpoint rule.
    const h = 1e-5;
    let exact = 0;
    for (let t = h / 2, exponent = 0; t < 1; exponent += h * stiffness(t), t += h)
      exact += h * Math.exp(-exponent - (h / 2) * stiffness(t));
    expectClose([gradientY0[cells]], [exact], 1e-4);
    expect(stats.backwardFactorizations).toBeLessThan(stats.backwardSteps);
  });
});
