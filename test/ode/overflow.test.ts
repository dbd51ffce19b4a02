import { expect, test } from "vitest";
import { OdeSolver, solveOde } from "../../src/index.js";

// The slope is finite wherever it is evaluated, but so near the largest double that its interpolant is not.
const problem = {
  rhs: (t, _y, out) => void (out[0] = 1.79e308 * Math.sin(1000 * t)),
  y0: [0],
  tSpan: [0, 0.1] as const,
  maxStep: 0.01 / 20,
  rtol: 1e-2,
  atol: 1e296,
};
const times = Array.from({ length: 101 }, (_, k) => 0.01 * (k / 100));
const overflow = /\[not-finite\].*a derivative of it overflows/;

test("a row that overflows is an error", () => {
  expect(() => solveOde({ ...problem, tEval: times })).toThrow(overflow);
});

test.each([
  ["yp", (solver) => solver.yp],
  ["interpolate", (solver) => solver.interpolate(solver.t, 1)],
])("%s of a solver stepped by hand is finite, or an error", (_name, read) => {
  const solver = new OdeSolver(problem);
  try {
    expect(() => {
      for (const t of times) {
        solver.advanceTo(t);
        expect(Math.abs(read(solver)[0])).toBeLessThan(Infinity);
      }
    }).toThrow(overflow);
  } finally {
    solver.dispose();
  }
});
