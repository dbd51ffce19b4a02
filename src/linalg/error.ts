import { Failure } from "../core/failure.js";
import type { IterativeSolution } from "./types.js";

/** Why an operation failed. The codes are stable; docs/linalg.md gives the cause and remedy of each. */
export type LinalgErrorCode =
  | "callback-threw"
  | "invalid-use"
  | "not-converged"
  | "not-finite"
  | "not-positive-definite"
  | "out-of-memory"
  | "singular-system"
  | "unsupported-runtime";

/**
 * An operation on well-formed input that could not be carried out. The message gives the cause and the remedy.
 *
 * @example
 * ```ts
 * import { denseLu, LinalgError } from "analemma/linalg";
 *
 * try {
 *   denseLu([[1, 2], [2, 4]]);
 * } catch (error) {
 *   if (error instanceof LinalgError) console.log(error.code, error.column); // => singular-system 1
 * }
 * ```
 */
export class LinalgError extends Error {
  /** The name of the class. */
  override readonly name = "LinalgError";
  /** The column at fault, when a factorisation fails. */
  readonly column: number | undefined;
  /** The best that a Krylov method reached, when it does not converge. */
  declare readonly partial: IterativeSolution | undefined;

  constructor(
    /** Why the operation failed. */
    readonly code: LinalgErrorCode,
    message: string,
    details: { column?: number; partial?: IterativeSolution; cause?: unknown } = {},
  ) {
    super(`[${code}] ${message}`, "cause" in details ? { cause: details.cause } : undefined);
    this.column = details.column;
    // Not enumerable, or an uncaught error would print the vector.
    Object.defineProperty(this, "partial", { value: details.partial });
  }
}

/** What a user is shown for anything thrown by the layers below, whose advice is for a solver's user. */
export function publicError(error: unknown, memoryAdvice = ""): unknown {
  const isFailure = error instanceof Failure;
  // Callbacks' errors are wrapped where they are thrown, so a RangeError is from an allocation of ours.
  if (error instanceof RangeError || (isFailure && error.code === "out-of-memory")) {
    const cause = isFailure ? error.message.split("\n")[0] : "the runtime has no memory left.";
    return new LinalgError(
      "out-of-memory",
      `${cause}\nDispose of factorisations that are no longer needed. ${memoryAdvice}`.trim(),
    );
  }
  if (!isFailure) return error;
  return new LinalgError(
    error.code as LinalgErrorCode,
    error.message,
    "cause" in error ? { cause: error.cause } : {},
  );
}
