// The work of each solve is reproducible, so any change in a policy shows here. Update with `npx vitest run test/counters --update`, and give the
// reason in the commit message.
import { expect, test } from "vitest";
import { idaCases } from "../bench/native/ida-cases.js";
import { idaBaseline } from "../problems/test-set/ida-baseline.js";
import { testSet } from "../problems/test-set/index.js";
import * as library from "../src/index.js";

const work = (stats) =>
  Object.entries(stats)
    .filter(([key, count]) => Number.isInteger(count) && count > 0 && !/^(first|last)|Bytes$/.test(key))
    .map(([key, count]) => `${key} ${count}`)
    .join(", ");

test.each(testSet)("$name", ({ name, residual, y0, yp0, tSpan, breakpoints, higherIndex }) => {
  const options = { residual, y0, yp0, tSpan, breakpoints, excludeFromError: higherIndex, tEval: [] };
  const { rtol, atol } = idaBaseline[name][1];
  expect(work(library.solveDae({ ...options, rtol, atol }).stats)).toMatchSnapshot();
});

test.each(idaCases())("$name of the benchmark", ({ solve, rtols: [rtol], floor }) => {
  expect(work(solve(library, { rtol, atol: rtol * floor }).stats)).toMatchSnapshot();
});

const oscillator = {
  rhs: (_t, [x, v], out, [damping]) => out.set([v, damping * (1 - x * x) * v - x]),
  y0: [2, 0],
  params: [5],
  tSpan: [0, 20],
};

test.each([
  { method: "bdf" },
  { method: "bdf", stabilityLimitDetection: true },
  { method: "adams" },
  { method: "adams", iteration: "newton" },
  { method: "bdf", sensitivity: true },
  { method: "bdf", sensitivity: { method: "simultaneous" } },
  {
    method: "adams",
    sensitivity: true,
    quadrature: { size: 1, integrand: (_t, y, _yp, out) => out.set([y[0] ** 2]) },
  },
])("van der Pol's oscillator with %j", (options) => {
  expect(work(library.solveOde({ ...oscillator, ...options }).stats)).toMatchSnapshot();
});

test("a gradient of van der Pol's oscillator", () => {
  const objective = { terminal: (y) => y[0] };
  expect(work(library.odeGradient({ ...oscillator, objective }).stats)).toMatchSnapshot();
});
