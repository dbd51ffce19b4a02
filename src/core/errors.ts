/** Why a solve stopped. The codes are stable; docs/errors.md gives the cause and remedy of each. */
export type SolverErrorCode =
  | "aborted"
  | "callback-threw"
  | "constraint-violated"
  | "error-test-failed"
  | "events-pile-up"
  | "high-index"
  | "invalid-event-value"
  | "invalid-jacobian"
  | "invalid-use"
  | "invalid-weights"
  | "newton-failed"
  | "no-consistent-start"
  | "no-root-found"
  | "not-finite"
  | "out-of-memory"
  | "output-too-large"
  | "sensitivity-failed"
  | "singular-system"
  | "step-too-small"
  | "tolerance-too-tight"
  | "too-many-iterations"
  | "too-many-steps"
  | "unsupported-runtime"
  | "worker-lost";

/**
 * A bad option or argument. Nothing has been solved, and nothing has changed.
 *
 * @example
 * ```ts
 * import { InputError, solveDae } from "analemma";
 *
 * try {
 *   solveDae({ residual() {}, y0: [1], tSpan: [0, 1], rtol: -1 });
 * } catch (error) {
 *   if (error instanceof InputError) console.log(error.option); // "rtol"
 * }
 * ```
 */
export class InputError extends Error {
  /** The name of the class. */
  override readonly name = "InputError";

  constructor(
    /** The option at fault, such as `"atol"`. The message says which part of it. */
    readonly option: string,
    message: string,
  ) {
    super(message);
  }
}
