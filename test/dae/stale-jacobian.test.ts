// A Jacobian from where an equation was far stiffer makes Newton's updates vanish, which looks like convergence.
import { describe, expect, test } from "vitest";
import { band, dense, solveDae, sparse } from "../../src/index.js";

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
    const codes = [];
    const { y } = solveDae({
      ...held((t) => (t < 5 ? closed : 0)),
      linearSolver,
      onWarning: ({ code }) => codes.push(code),
    });
    const error = Math.abs(y.at(-1)[0] - Math.exp(-0.5));
    expect(error).toBeLessThan(codes.includes("stiffness-lost") ? 0.02 : 1e-4);
  });

  test("with a breakpoint there, the answer is within its tolerance", () => {
    const { y } = solveDae({ ...held((t) => (t < 5 ? 1e9 : 0)), linearSolver, breakpoints: [5] });
    expect(y.at(-1)[0]).toBeCloseTo(Math.exp(-0.5), 5);
  });
});
