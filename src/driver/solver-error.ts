import type { SolverErrorCode } from "../core/errors.js";
import { Failure } from "../core/failure.js";
import type { Vec } from "../core/types.js";
import type { DaeSolution } from "./types.js";

/**
 * A solve that could not go on. The message gives the cause, the variable or equation at fault, and the remedy.
 *
 * @example
 * ```ts
 * import { SolverError, solveDae } from "analemma";
 *
 * try {
 *   solveDae({ residual: (t, y, yp, out) => (out[0] = yp[0] - y[0] ** 2), y0: [1], tSpan: [0, 2] });
 * } catch (error) {
 *   if (error instanceof SolverError) console.log(error.code, error.t, error.partial.y.at(-1));
 * }
 * ```
 */
export class SolverError extends Error {
  /** The name of the class. */
  override readonly name = "SolverError";
  /** The solution so far. Its `status` is "terminated"; it has no rows if the solve never started. */
  declare readonly partial: DaeSolution;
  /** From `solveNonlinear` only: the point that the search reached. */
  declare readonly u?: Vec;

  constructor(
    /** Why the solve stopped. */
    readonly code: SolverErrorCode,
    /** The time reached; NaN from `solveNonlinear`. */
    readonly t: number,
    message: string,
    partial: DaeSolution,
    options?: { cause?: unknown },
  ) {
    super(`[${code}] ${Number.isNaN(t) ? "" : `at t = ${t}: `}${message}`, options);
    // Not enumerable, or an uncaught error would print every row.
    Object.defineProperty(this, "partial", { value: partial });
  }
}

/** @internal What a user is shown for anything thrown within a solve. */
export function publicError(error: unknown, t: number, partial: () => DaeSolution): unknown {
  if (error instanceof Failure) {
    return new SolverError(
      error.code,
      t,
      error.message,
      partial(),
      "cause" in error ? { cause: error.cause } : undefined,
    );
  }
  // Callbacks' errors are wrapped where they are thrown, so this one is from an allocation of ours.
  if (error instanceof RangeError) {
    const message =
      "the runtime has no memory left.\nStore fewer rows, with tEval, or solve a smaller system.";
    return new SolverError("out-of-memory", t, message, partial(), { cause: error });
  }
  return error;
}
