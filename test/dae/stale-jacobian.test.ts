// A Jacobian from where an equation was far stiffer makes Newton's updates vanish, which looks like convergence.
import { describe, expect, test } from "vitest";
import { band, dense, gmres, solveDae, solveOde, sparse } from "../../src/index.js";

/** A capacitor held at 1 through a conductance, beside an oscillator that keeps the steps short. */
const held = (conductance) => ({
  residual(t, y, yp, out) {
    out.set([yp[0] + conductance(t) * (y[0] - 1) + 0.1 * y[0], yp[1] - y[2], yp[2] + 9 * y[1]]);
  },
  y0: [1, 0, 1],
  tSpan: [0, 10],
});

describe.each([dense(), band({ lower: 1, upper: 1 }), sparse()])("under $name", (linearSolver) => {
  test.each([1e-4, 1e-6, 1e-8])("a diode carries no current backward, at rtol %d", (rtol) => {
    const { y } = solveDae({
      residual(t, [voltage, current], yp, out) {
        out[0] = 1e-4 * yp[0] + voltage / 1e3 - current;
        out[1] = current - 1e-12 * Math.expm1((10 * Math.sin(314 * t) - voltage - current) / 0.026);
      },
      y0: [0, 0],
      tSpan: [0, 0.1],
      rtol,
      atol: rtol / 1000,
      linearSolver,
    });
    expect(Math.min(...y.map((row) => row[1]))).toBeGreaterThan(-rtol / 1000);
  });

  test.each([1e6, 1e9, 1e11])("a conductance of %d that vanishes unannounced is noticed", (closed) => {
    const { y } = solveDae({ ...held((t) => (t < 5 ? closed : 0)), linearSolver });
    expect(Math.abs(y.at(-1)[0] - Math.exp(-0.5))).toBeLessThan(1e-4);
  });

  test("with a breakpoint there, the answer is within its tolerance", () => {
    const { y } = solveDae({ ...held((t) => (t < 5 ? 1e9 : 0)), linearSolver, breakpoints: [5] });
    expect(y.at(-1)[0]).toBeCloseTo(Math.exp(-0.5), 5);
  });
});

/** y′ = 1 − k(t)·(y − 1) from 1, with k = 1e10·e^(−10t). The value at t = 10 is by quadrature. */
const fade = (t, y) => 1 - 1e10 * Math.exp(-10 * t) * (y - 1);
const FADED = 11 - (Math.log(1e9) + 0.5772156649) / 10;

test.each([
  ["bdf", undefined],
  ["adams", undefined],
  ["bdf", gmres()],
])("stiffness that fades smoothly is followed by %s", (method, linearSolver) => {
  const rhs = (t, y, out) => void (out[0] = fade(t, y[0]));
  const { y } = solveOde({ rhs, y0: [1], tSpan: [0, 10], method, iteration: "newton", linearSolver });
  expect(y.at(-1)[0]).toBeCloseTo(FADED, 3);
});

test("one fading variable among 3,000 is followed", () => {
  const { y } = solveOde({
    rhs(t, y, out) {
      for (let i = 0; i < y.length; i++) out[i] = Math.cos(t) - y[i];
      out[1234] = fade(t, y[1234]);
    },
    y0: new Float64Array(3000).fill(1),
    tSpan: [0, 10],
    tEval: [10],
  });
  expect(y[0][1234]).toBeCloseTo(FADED, 2);
});

test("a mode that is released while every equation stays stiff is followed", () => {
  const { y } = solveOde({
    rhs(t, y, out) {
      const mean = Math.cos(t) - 1e9 * ((y[0] + y[1]) / 2 - Math.sin(t));
      const half = 0.05 - (t < 5 ? 1e8 : 0) * (y[0] - y[1]);
      out.set([mean + half, mean - half]);
    },
    y0: [0, 0],
    tSpan: [0, 6],
    linearSolver: sparse(),
  });
  expect(y.at(-1)[0] - y.at(-1)[1]).toBeCloseTo(0.1, 4);
});

test("a sensitivity is followed where the state never moves", () => {
  const { sensitivities } = solveOde({
    rhs: (t, y, out, p) => void (out[0] = p[0] - 1e10 * Math.exp(-10 * t) * (y[0] - 1)),
    y0: [1],
    params: [0],
    tSpan: [0, 10],
    sensitivity: { scales: [1] },
  });
  expect(sensitivities.at(-1)[0][0]).toBeCloseTo(FADED - 1, 3);
});

test("a jacobianTimes that overstates one row gives no answer", () => {
  const solve = () =>
    solveOde({
      rhs: (_t, y, out) => out.set([-y[0], -y[1]]),
      jacobianTimes: (_t, _y, v, out) => out.set([-v[0], -1e12 * v[1]]),
      y0: [1, 1],
      tSpan: [0, 10],
      linearSolver: gmres(),
    });
  expect(solve).toThrow(/invalid-jacobian/);
});
