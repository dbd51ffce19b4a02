import { expect, test } from "vitest";
import { gmres, solveDae, type DaeOptions } from "../../src/index.js";
import { clock, expectWithin, forbidLeaks, refusal } from "./support.js";

forbidLeaks();

test.each([
  [0.7, 1.1],
  [1.1, 0.7],
])("a Float32Array may round the ends of [%d, %d]", (start, end) => {
  const solution = solveDae({ ...clock(start, end), tEval: Float32Array.of(start, 1, end) });
  expectWithin(1, solution.series(0), [start, 1, end]);
  refusal("tEval", () => solveDae({ ...clock(start, end), tEval: Float32Array.of(1.100001) }));
});

/** y′ = −p[0]·y, with callbacks that end by passing their inputs to `spoil`. */
const problem = (spoil: (...inputs: Float64Array[]) => void): DaeOptions[] => {
  const base: DaeOptions = {
    residual(_t, y, yp, out, p) {
      out[0] = yp[0] + p[0] * y[0];
      spoil(y, yp, p);
    },
    y0: [1],
    params: [2],
    tSpan: [0, 1],
    events: [{ value: (_t, y, yp, p) => [y[0] - 1 / p[0], spoil(y, yp, p)][0] as number }],
  };
  const solve = (r, z, { y, yp, alpha, p, weights }) => {
    z[0] = r[0] / (alpha + p[0]);
    spoil(r, y, yp, p, weights);
  };
  const jacobian = (_t, y, yp, alpha, J, p) => {
    J.set(0, 0, alpha + p[0]);
    spoil(y, yp, p);
  };
  return [
    { ...base, jacobian },
    { ...base, linearSolver: gmres({ preconditioner: { solve } }) },
    { ...base, linearSolver: { name: "own", create: () => ({ solve }) } },
  ];
};

test("callbacks that write to p and to the weights change nothing", () => {
  const tidy = problem(() => undefined).map(solveDae);
  const untidy = problem((...inputs) => inputs.forEach((input) => input.fill(7))).map(solveDae);
  expect(untidy).toEqual(tidy);
  for (const { y, events } of untidy)
    expectWithin(30, [y.at(-1)[0], events[0].t], [Math.exp(-2), Math.LN2 / 2]);
});
