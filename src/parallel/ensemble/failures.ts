// The errors that an ensemble itself raises.
import { InputError, type SolverErrorCode } from "../../core/errors.js";
import { callbackFailure } from "../../core/failure.js";
import { SolverError } from "../../driver/solver-error.js";
import { emptySolution } from "../empty-solution.js";

const detail = (cause: unknown): string =>
  cause instanceof Error ? `: ${cause.message}` : typeof cause === "string" ? `: ${cause}` : ".";

/** There is no time, so `t` is NaN and `partial` has no rows. */
function solverError(code: SolverErrorCode, message: string, cause: unknown): SolverError {
  return new SolverError(code, NaN, message, emptySolution(), { cause });
}

function moduleError(message: string, cause: unknown): InputError {
  return Object.defineProperty(new InputError("module", message), "cause", { value: cause });
}

export const aborted = (reason: unknown): SolverError =>
  solverError("aborted", "the signal stopped the ensemble before this run ended.", reason);

export const progressThrew = (cause: unknown): SolverError =>
  solverError("callback-threw", callbackFailure("onProgress", cause).message, cause);

export const workerLost = (index: number, cause: unknown): SolverError =>
  solverError(
    "worker-lost",
    `the worker died during runs[${index}]${detail(cause)}\nLook for an exit, an uncaught error or a lack of memory in the module.`,
    cause,
  );

export const loadFailed = (url: string, cause: unknown): InputError =>
  moduleError(
    `module ${url.slice(0, 200)} could not be loaded in a worker${detail(cause)}\n` +
      "It must be an ES module that this runtime can import as it is. For a browser, bundle it with its imports.",
    cause,
  );

export const noDefault = (url: string): InputError =>
  new InputError(
    "module",
    `module ${url.slice(0, 200)} has no function as its default export.\nWrite export default function (item) { … }.`,
  );

export const uncloneable = (index: number, cause: unknown): InputError =>
  moduleError(
    `module gave for runs[${index}] a value that cannot be copied from the worker${detail(cause)}\n` +
      "Return plain data, solutions or errors, with no functions in them.",
    cause,
  );
