import { expect, test } from "vitest";
import { band, dense, solveDae, sparse, type LinearSolver } from "../../src/index.js";
import { errorInTolerances, lastState } from "../dae/support.js";

const SIZE = 40;
const REACH = 5;
const END = 10;

const indices = Array.from({ length: SIZE }, (_, i) => i);
const exact = (t: number) => Float64Array.from(indices, (i) => Math.sin(t + i / 7));

/** Cells with a stiff local term, and a `flux` between near ones, forced to follow `exact`. */
function solve(linearSolver: LinearSolver, flux: (difference: number, t: number) => number) {
  const loss = (t: number, y: Float64Array, i: number) => {
    let sum = 50 * Math.exp(4 * y[i]);
    for (let j = Math.max(0, i - REACH); j <= Math.min(SIZE - 1, i + REACH); j++) sum += flux(y[i] - y[j], t);
    return sum;
  };
  const solution = solveDae({
    residual(t, y, yp, out) {
      const wanted = exact(t);
      for (const i of indices) out[i] = yp[i] - Math.cos(t + i / 7) + loss(t, y, i) - loss(t, wanted, i);
    },
    y0: exact(0),
    algebraic: [],
    tSpan: [0, END],
    linearSolver,
  });
  const { stats } = solution;
  expect(errorInTolerances(lastState(solution), exact(END))).toBeLessThan(5);
  expect(stats.jacobianEvaluations).toBeGreaterThan(20);
  expect(stats.newtonIterations).toBeLessThan(2.5 * stats.steps);
  return stats.differenceEvaluations / stats.jacobianEvaluations;
}

test.each([
  ["dense", dense()],
  ["band", band({ lower: REACH, upper: REACH })],
  ["sparse", sparse()],
])(
  "with linear coupling, a %s Jacobian takes fewer evaluations than a row has entries",
  (_, linearSolver) => {
    expect(solve(linearSolver, (difference) => 10 * difference)).toBeLessThan(8);
  },
);

test.each([
  ["the state", (difference: number) => 10 * Math.sinh(5 * difference)],
  ["time", (difference: number, t: number) => 100 * (1.1 + Math.sin(t)) * difference],
])("coupling that varies with %s is evaluated in full, with few attempts to avoid it", (_, flux) => {
  const evaluations = solve(band({ lower: REACH, upper: REACH }), flux);
  expect(evaluations).toBeGreaterThan(2 * REACH + 1);
  expect(evaluations).toBeLessThan(2 * REACH + 4);
});
