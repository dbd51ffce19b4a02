import type { Vec } from "../core/types.js";

/** The matrix J = ∂F/∂y + alpha·∂F/∂y′, by the point where it is taken. Valid during the call. */
export interface System {
  /** The time. */
  readonly t: number;
  /** The state. */
  readonly y: Vec;
  /** Its derivative. */
  readonly yp: Vec;
  /** The weight of ∂F/∂y′ in J. Assume nothing about its value. */
  readonly alpha: number;
  /** The solver's copy of `params`. */
  readonly p: Vec;
  /** The reciprocal of each variable's tolerance. */
  readonly weights: Vec;
  /** An approximate solve is good enough when the root mean square of its error times `weights` is below this. */
  readonly tolerance: number;
}

/** What a linear solver is told when a solve starts. */
export interface LinearContext {
  /** The number of unknowns. */
  readonly size: number;
}

/** A linear solver at work in one solve. */
export interface LinearSolverInstance {
  /** Prepares for solves with J, say by factorising it. Return `false` if J is singular, to get a smaller step. */
  setup?(system: System): boolean | void;
  /** Writes z = J⁻¹r. Return `false`, or write NaN, if that failed. */
  solve(r: Vec, z: Vec, system: System): boolean | void;
  /** Called once, when the solve ends or its solver is disposed of. */
  dispose?(): void;
}

/**
 * How the linear systems of Newton's method are solved: a description, reusable in any number of solves.
 *
 * @example
 * ```ts
 * import { solveDae, type LinearSolver } from "analemma";
 *
 * // For y′ + 2y = 0, J is the number 2 + alpha.
 * const scalar: LinearSolver = {
 *   name: "scalar",
 *   create: () => ({
 *     solve(r, z, { alpha }) {
 *       z[0] = r[0] / (2 + alpha);
 *     },
 *   }),
 * };
 * solveDae({
 *   residual: (t, y, yp, out) => (out[0] = yp[0] + 2 * y[0]),
 *   y0: [1],
 *   tSpan: [0, 1],
 *   linearSolver: scalar,
 * });
 * ```
 */
export interface LinearSolver {
  /** Reported as `stats.linearSolver`. */
  readonly name: string;
  /**
   * Whether `solve` uses the system that it is passed, rather than the one of the last `setup`.
   * Default: true only for an instance without `setup`.
   */
  readonly iterative?: boolean;
  /** Called at the start of each solve. */
  create(context: LinearContext): LinearSolverInstance;
}
