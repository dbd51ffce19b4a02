import type { Problem } from "./problem.js";

/** A time at which one variable crosses a level. */
export interface Root {
  readonly variable: number;
  readonly level: number;
  readonly direction: -1 | 1;
  readonly t: number;
}

export interface RobertsonProblem extends Problem {
  /** In order of time. The second lies beyond `tSpan`. They have four and three digits. */
  readonly roots: readonly Root[];
  /** To five digits. */
  readonly stateAt40: readonly number[];
}

export const robertson: RobertsonProblem = {
  name: "robertson",
  description: "Autocatalytic reaction of three species, with conservation of mass as the third equation",
  source: "Robertson (1966); roots and state from the output of the SUNDIALS examples",
  tSpan: [0, 4e5],
  y0: [1, 0, 0],
  yp0: [-0.04, 0.04, 0],
  algebraic: [2],
  residual(_t, y, yp, out) {
    out[0] = yp[0] + 0.04 * y[0] - 1e4 * y[1] * y[2];
    out[1] = yp[1] - 0.04 * y[0] + 1e4 * y[1] * y[2] + 3e7 * y[1] ** 2;
    out[2] = y[0] + y[1] + y[2] - 1;
  },
  roots: [
    { variable: 2, level: 0.01, direction: 1, t: 0.264 },
    { variable: 0, level: 1e-4, direction: -1, t: 2.08e7 },
  ],
  stateAt40: [0.71583, 9.1855e-6, 0.28416],
};
