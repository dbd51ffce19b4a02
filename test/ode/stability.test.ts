import { expect, test } from "vitest";
import { solveOde } from "../../src/index.js";
import { errorInTolerances, lastState } from "../dae/support.js";

const TOLERANCES = { rtol: 1e-4, atol: 1e-6 };

/** Eigenvalues −damping ± frequency·i, beside a slow decay. */
const ringing = (damping: number, frequency: number) => ({
  rhs(_t, y, out) {
    out.set([-damping * y[0] + frequency * y[1], -frequency * y[0] - damping * y[1], -0.1 * y[2]]);
  },
  y0: [1, 1, 1],
  tSpan: [0, 20],
  tEval: [20],
  ...TOLERANCES,
});

test("a weakly damped oscillation no longer holds the steps short", () => {
  const plain = solveOde(ringing(10, 1000));
  const detected = solveOde({ ...ringing(10, 1000), stabilityLimitDetection: true });
  expect(plain.stats.stabilityReductions).toBe(0);
  expect(detected.stats.stabilityReductions).toBeGreaterThan(0);
  expect(detected.stats.steps).toBeLessThan(plain.stats.steps / 4);
  expect(errorInTolerances(lastState(detected), [0, 0, Math.exp(-2)], TOLERANCES)).toBeLessThan(10);
});

test("advection with little diffusion takes a tenth of the steps", () => {
  const size = 100;
  const options = {
    rhs(_t, y, out) {
      for (let i = 0; i < size; i++) {
        const [left, right] = [y[i - 1] ?? 1, y[i + 1] ?? y[i]];
        out[i] = 500 * (left - right) + 5 * (left - 2 * y[i] + right);
      }
    },
    y0: new Float64Array(size),
    tSpan: [0, 15],
    tEval: [15],
    ...TOLERANCES,
  };
  const detected = solveOde({ ...options, stabilityLimitDetection: true });
  expect(detected.stats.steps).toBeLessThan(solveOde(options).stats.steps / 10);
  expect(errorInTolerances(lastState(detected), Array(size).fill(1), TOLERANCES)).toBeLessThan(1);
});

test("an oscillation that is really there is left alone", () => {
  const detected = solveOde({ ...ringing(0, 5), stabilityLimitDetection: true });
  expect(detected.stats).toEqual(solveOde(ringing(0, 5)).stats);
});
