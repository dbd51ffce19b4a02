import { expect } from "vitest";
import type { Problem } from "../../problems/problem.js";
import { SolverError, type DaeOptions, type DaeSolution } from "../../src/index.js";

export interface Tolerances {
  readonly rtol?: number;
  readonly atol?: number | ArrayLike<number>;
}

export type Exact = (t: number) => ArrayLike<number>;

/** The largest error in units of rtol·|expected| + atol, over the entries that `expected` has. */
export function errorInTolerances(
  actual: ArrayLike<number>,
  expected: ArrayLike<number>,
  { rtol = 1e-6, atol = 1e-9 }: Tolerances = {},
): number {
  let worst = 0;
  for (let i = 0; i < expected.length; i++) {
    const tolerance = rtol * Math.abs(expected[i]) + (typeof atol === "number" ? atol : atol[i]);
    worst = Math.max(worst, Math.abs(actual[i] - expected[i]) / tolerance);
  }
  return worst;
}

/** The same over every row of a solution. */
export function worstError(solution: DaeSolution, exact: Exact, tolerances?: Tolerances): number {
  return solution.y.reduce(
    (worst, y, k) => Math.max(worst, errorInTolerances(y, exact(solution.t[k]), tolerances)),
    0,
  );
}

export function lastState({ y }: DaeSolution): Float64Array {
  return y[y.length - 1];
}

/** What a user must say of a problem, and no more. */
export function optionsOf({ residual, y0, tSpan }: Problem): DaeOptions {
  return { residual, y0, tSpan };
}

export function failureOf(solve: () => unknown): SolverError {
  try {
    solve();
  } catch (error) {
    if (error instanceof SolverError) return error;
    throw error;
  }
  return expect.unreachable("the solve should have failed");
}

/** A harmonic oscillator, and an algebraic variable that is nonlinear in it. */
export const oscillator = {
  residual(_t, y, yp, out) {
    out[0] = yp[0] - y[1];
    out[1] = yp[1] + y[0];
    out[2] = y[2] - y[0] * y[1];
  },
  y0: [0, 1, 0],
  tSpan: [0, 5],
  rtol: 1e-6,
  atol: 1e-6,
} satisfies DaeOptions;

export const oscillatorExact = (t: number): number[] => [Math.sin(t), Math.cos(t), Math.sin(2 * t) / 2];
