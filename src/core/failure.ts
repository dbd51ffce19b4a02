import type { SolverErrorCode } from "./errors.js";

/**
 * Why work cannot go on, thrown by a layer that knows neither the time reached nor the solution so far.
 * The public entry points turn it into a `SolverError`, so it never reaches a user.
 */
export class Failure extends Error {
  constructor(
    readonly code: SolverErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** What to throw when the user's callback `name` threw `cause`. */
export function callbackFailure(name: string, cause: unknown): Failure {
  // Our own helpers, such as `Matrix.set`, fail from inside callbacks.
  if (cause instanceof Failure) return cause;
  const detail =
    cause instanceof Error ? `: ${String(cause.message)}` : typeof cause === "string" ? `: ${cause}` : "";
  return new Failure("callback-threw", `${name} threw${detail}\nWhat it threw is this error's cause.`, {
    cause,
  });
}

/** Calls the user's callback `name`. The path of a step catches for itself, and so spares the closure. */
export function callUser<T>(name: string, call: () => T): T {
  try {
    return call();
  } catch (cause) {
    throw callbackFailure(name, cause);
  }
}
