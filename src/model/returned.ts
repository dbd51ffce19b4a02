// What a callback returns is ignored, so these refuse the returns that show it has not done its job.
import { callUser } from "../core/failure.js";
import { refuse } from "../core/input.js";
import type { Vec } from "../core/types.js";

/** Refuses an async callback, whose work would come too late. Call it outside the `try` around the callback. */
export function checkSynchronous(name: string, returned: unknown): void {
  if (typeof returned !== "object" || typeof (returned as Promise<unknown> | null)?.then !== "function")
    return;
  // Its rejection, if any, would bury the error below.
  (returned as Promise<unknown>).then(undefined, () => undefined);
  refuse(name, "is async, but it must finish its work before it returns.");
}

/**
 * Refuses a callback that is async, or that returned numbers and left `out` full of `blank`, as it was handed over.
 * An arrow such as `(y, out) => (out[0] = 1)` both returns and writes, and passes. `target` is the manual's name for `out`.
 */
export function checkWritten(
  name: string,
  returned: unknown,
  out: ArrayLike<number>,
  blank = NaN,
  target = "out",
): void {
  if (returned === undefined) return;
  checkSynchronous(name, returned);
  if (holdsOtherThan(blank, out) || !holdsOtherThan(blank, returned)) return;
  refuse(name, `returned its result, but it must write it into its argument ${target}.`);
}

/** Whether `value` is a number other than `blank`, or a list or matrix with one. */
function holdsOtherThan(blank: number, value: unknown, depth = 2): boolean {
  if (typeof value === "number") return value !== blank && !Object.is(value, blank);
  if (typeof value !== "object" || value === null || depth === 0) return false;
  const list = value as ArrayLike<unknown>;
  for (let i = 0; i < list.length; i++) if (holdsOtherThan(blank, list[i], depth - 1)) return true;
  return false;
}

/** Calls a callback that is to write `out`, which it gets full of NaN. */
export function callWriter(name: string, out: ArrayLike<number>, call: () => unknown): void {
  checkWritten(name, callUser(name, call), out);
}

/**
 * Whether an event's `apply` returned a new state and wrote nothing. `before` and `after` hold y, y′ and p. The list
 * that `[y[0], p[0]] = [0, 1]` returns has only values that are among them.
 */
export function returnsState(returned: unknown, before: readonly Vec[], after: readonly Vec[]): boolean {
  if (!Array.isArray(returned) && !(returned instanceof Float64Array)) return false;
  if (returned.length !== after[0].length) return false;
  if (after.some((vector, k) => vector.some((value, i) => value !== before[k][i]))) return false;
  const present = new Set(after.flatMap((vector) => [...vector]));
  return [...(returned as Iterable<unknown>)].some(
    (value) => typeof value === "number" && !present.has(value),
  );
}
