import { type NonlinearOptions, solveNonlinear, SolverError } from "../../src/index.js";

/** One equation in one unknown. */
export function scalar(f: (u: number) => number, u0: number): NonlinearOptions {
  return { residual: (u, out) => (out[0] = f(u[0])), u0: [u0] };
}

export function failureOf(options: NonlinearOptions): SolverError {
  let root: Float64Array;
  try {
    root = solveNonlinear(options).u;
  } catch (error) {
    if (error instanceof SolverError) return error;
    throw error;
  }
  throw new Error(`The solve returned ${root.subarray(0, 4).join(", ")}.`);
}

/** The largest error, in units of the default tolerances. */
export function tolerancesOff(u: Float64Array, exact: ArrayLike<number>): number {
  return u.reduce(
    (most, value, i) => Math.max(most, Math.abs(value - exact[i]) / (1e-6 * Math.abs(exact[i]) + 1e-9)),
    0,
  );
}

/** max |F(u)|, computed outside the solver. */
export function missAt(residual: (u: Float64Array, out: Float64Array) => void, u: Float64Array): number {
  const out = new Float64Array(u.length);
  residual(u, out);
  return out.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}
