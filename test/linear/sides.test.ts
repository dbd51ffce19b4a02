import { describe, expect, test } from "vitest";
import { foodWeb } from "../../problems/food-web.js";
import { heat } from "../../problems/heat.js";
import { bicgstab, fgmres, gmres, ilu, InputError, solveDae, tfqmr } from "../../src/index.js";
import { errorInTolerances, lastState, optionsOf } from "../dae/support.js";

const TOLERANCES = { rtol: 1e-5, atol: 1e-5 };

/** A rod whose J is tridiagonal, with its exact LU factors as the two sides of a preconditioner. */
const SIZE = 60;
const RATE = 400;
const rod = {
  residual(_t, y, yp, out) {
    for (let i = 0; i < SIZE; i++) out[i] = yp[i] - RATE * ((y[i - 1] ?? 0) - 2 * y[i] + (y[i + 1] ?? 0));
  },
  y0: Array.from({ length: SIZE }, (_, i) => Number(i < SIZE / 2)),
  tSpan: [0, 1],
  ...TOLERANCES,
};
const factors = {
  solve(r, z, { alpha }, side) {
    const pivots = [alpha + 2 * RATE];
    for (let i = 1; i < SIZE; i++) pivots.push(pivots[0] - RATE ** 2 / pivots[i - 1]);
    if (side === "left") for (let i = 0; i < SIZE; i++) z[i] = (r[i] + RATE * (z[i - 1] ?? 0)) / pivots[i];
    else for (let i = SIZE - 1; i >= 0; i--) z[i] = r[i] + (RATE * (z[i + 1] ?? 0)) / pivots[i];
  },
};

describe.each([gmres, fgmres, bicgstab, tfqmr])("$name", (method) => {
  test.each([heat(16), foodWeb({ meshSize: 7 })])("solves $name with ILU on the right", (problem) => {
    const options = { ...optionsOf(problem), ...TOLERANCES };
    const expected = lastState(solveDae({ ...options, rtol: 1e-8, atol: 1e-8 }));
    const solution = solveDae({ ...options, linearSolver: method({ preconditioner: ilu(), side: "right" }) });
    expect(errorInTolerances(lastState(solution), expected, TOLERANCES)).toBeLessThan(5);
  });

  test("needs about one iteration with exact factors on both sides", () => {
    const expected = lastState(solveDae({ ...rod, rtol: 1e-8, atol: 1e-8 }));
    const solution = solveDae({ ...rod, linearSolver: method({ preconditioner: factors, side: "both" }) });
    expect(errorInTolerances(lastState(solution), expected, TOLERANCES)).toBeLessThan(5);
    expect(solution.stats.linearIterations).toBeLessThanOrEqual(1.1 * solution.stats.newtonIterations);
  });

  test("refuses to split a built-in preconditioner", () => {
    expect(() => method({ preconditioner: ilu(), side: "both" })).toThrow(InputError);
  });
});

test("fgmres has no left side alone", () => {
  expect(() => fgmres({ side: "left" })).toThrow(/side/);
});
