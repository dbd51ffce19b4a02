import { expect, test } from "vitest";
import { InputError, solveDae, sparse, type DaeOptions } from "../../src/index.js";
import { errorInTolerances, failureOf, lastState } from "../dae/support.js";

const decay = {
  residual(_t, y, yp, out) {
    out[0] = yp[0] + 1e4 * (y[0] - y[2]);
    out[1] = yp[1] + y[1];
    out[2] = y[2] - 0.5 * y[1];
  },
  y0: [0.5 / (1 - 1e-4), 1, 0],
  tSpan: [0, 1],
} satisfies DaeOptions;
const expected = [0.5 / (1 - 1e-4), 1, 0.5].map((value) => value / Math.E);
const pairs = { rows: [2, 0, 0], columns: [1, 2, 2] };

test.each([pairs, { columnStarts: new Int32Array([0, 0, 1, 2]), rowIndices: [2, 0] }])(
  "takes the pattern %o",
  (pattern) => {
    const solution = solveDae({
      ...decay,
      linearSolver: sparse({ pattern }),
      onWarning: () => expect.unreachable(),
    });
    expect(errorInTolerances(lastState(solution), expected)).toBeLessThan(5);
  },
);

test("completes a pattern that lacks entries, and warns", () => {
  const codes: string[] = [];
  const linearSolver = sparse({ pattern: { rows: [], columns: [] } });
  const solution = solveDae({ ...decay, linearSolver, onWarning: ({ code }) => codes.push(code) });
  expect(errorInTolerances(lastState(solution), expected)).toBeLessThan(5);
  expect(codes).toEqual(["pattern-incomplete"]);
});

const jacobian = (_t, _y, _yp, alpha, J) => {
  [1e4 + alpha, 1 + alpha, 1].forEach((value, i) => J.set(i, i, value));
  J.set(0, 2, -1e4);
  J.set(2, 1, -0.5);
};

test("calls a jacobian that is given beside a pattern", () => {
  let calls = 0;
  const counted = (...parameters) => (calls++, jacobian(...parameters));
  const solution = solveDae({ ...decay, jacobian: counted, linearSolver: sparse({ pattern: pairs }) });
  expect(errorInTolerances(lastState(solution), expected)).toBeLessThan(5);
  expect(calls).toBeGreaterThan(0);
  // J(α) and J(0) each time, and the constant ∂F/∂y′ once.
  expect(calls).toBe(2 * solution.stats.jacobianEvaluations + 1);
});

test("names an entry that the jacobian writes outside the pattern", () => {
  const linearSolver = sparse({ pattern: { rows: [0], columns: [2] } });
  const failure = failureOf(() => solveDae({ ...decay, jacobian, linearSolver }));
  expect(failure.code).toBe("invalid-jacobian");
  expect(failure.message).toContain("(2, 1)");
});

test.each([
  [null, "must be an object"],
  [{ rows: [0] }, "pattern.columns is missing"],
  [{ rows: [0], columns: [0, 1] }, "has 2 entries"],
  [{ rows: [0.5], columns: [0] }, "pattern.rows[0]"],
  [{ rows: [-1], columns: [0] }, "pattern.rows[0]"],
  [{ rows: [3], columns: [0] }, "(3, 0)"],
  [{ rows: [2 ** 32], columns: [0] }, "outside"],
  [{ columnStarts: [0, 1, 1], rowIndices: [0] }, "need 4"],
  [{ columnStarts: [1, 1, 1, 1], rowIndices: [0] }, "from 0"],
  [{ columnStarts: [0, 2, 1, 2], rowIndices: [0, 1] }, "columnStarts[2]"],
  [{ columnStarts: [], rowIndices: [] }, "from 0"],
  [{ columnStarts: [0, 0, 0, 0], rows: [] }, "not a known option"],
])("refuses the pattern %j before any work", (pattern, complaint) => {
  const solve = () =>
    solveDae({ ...decay, residual: () => expect.unreachable(), linearSolver: sparse({ pattern }) });
  expect(solve).toThrow(InputError);
  expect(solve).toThrow(complaint);
});
