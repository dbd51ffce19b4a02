// Checks of what users pass. A `path` such as "events[0].value" starts with the option that it belongs to.
import { InputError } from "./errors.js";
import { describeValue } from "./format.js";

export function refuse(path: string, complaint: string): never {
  throw new InputError(path.replace(/[.['].*/, ""), `${path} ${complaint}`);
}

export function refuseValue(path: string, expected: string, value: unknown): never {
  refuse(
    path,
    value === undefined
      ? `is missing; it must be ${expected}.`
      : `must be ${expected}, not ${describeValue(value)}.`,
  );
}

/** Refuses anything but an object with known keys. `path` is empty for the options object itself. */
export function checkKeys(path: string, value: unknown, known: readonly string[]): void {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    refuseValue(path || "options", "an object", value);
  }
  for (const key of Object.keys(value)) {
    if (known.includes(key)) continue;
    const message = `${path ? `${path}.${key}` : key} is not a known option.`;
    const advice = known.length > 0 ? ` Did you mean "${nearest(key, known)}"?` : "";
    throw new InputError(path ? path.replace(/[.[].*/, "") : key, message + advice);
  }
}

/** The candidate that takes the fewest edits to reach, ignoring case. One that `word` abbreviates comes first. */
export function nearest(word: string, candidates: readonly string[]): string {
  const lower = word.toLowerCase();
  const completions = candidates.filter((candidate) => candidate.toLowerCase().startsWith(lower));
  const choices = completions.length > 0 ? completions : candidates;
  const distances = choices.map((choice) => editDistance(lower, choice.toLowerCase()));
  return choices[distances.indexOf(distances.reduce((a, b) => Math.min(a, b)))];
}

/** Counts insertions and deletions only, which favours the candidate that shares the most letters. */
function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, j) => j);
  for (let i = 0; i < Math.min(from.length, 100); i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++)
      next.push(from[i] === to[j] ? row[j] : 1 + Math.min(row[j + 1], next[j]));
    row = next;
  }
  return row[to.length];
}

export interface NumberRule {
  readonly expected: string;
  readonly accepts: (value: number) => boolean;
}

export const FINITE: NumberRule = { expected: "a finite number", accepts: Number.isFinite };
export const NON_NEGATIVE: NumberRule = {
  expected: "a finite number ≥ 0",
  accepts: (x) => x >= 0 && x < Infinity,
};
export const POSITIVE: NumberRule = {
  expected: "a finite number > 0",
  accepts: (x) => x > 0 && x < Infinity,
};
export const LIMIT: NumberRule = { expected: "a number > 0", accepts: (x) => x > 0 };
export const COUNT: NumberRule = {
  expected: "a whole number ≥ 1",
  accepts: (x) => Number.isInteger(x) && x >= 1,
};
export const WHOLE: NumberRule = {
  expected: "a whole number ≥ 0",
  accepts: (x) => Number.isInteger(x) && x >= 0,
};

export function wholeBetween(lowest: number, highest: number): NumberRule {
  return {
    expected: `a whole number from ${lowest} to ${highest}`,
    accepts: (x) => Number.isInteger(x) && x >= lowest && x <= highest,
  };
}

/** Without a `fallback` the number is required. */
export function readNumber(path: string, value: unknown, rule: NumberRule, fallback?: number): number {
  if (value === undefined && fallback !== undefined) return fallback;
  return typeof value === "number" && rule.accepts(value) ? value : refuseValue(path, rule.expected, value);
}

export function readBoolean(path: string, value: unknown, fallback: boolean): boolean {
  if (value === undefined) return fallback;
  return typeof value === "boolean" ? value : refuseValue(path, "true or false", value);
}

/** The first choice is the default. */
export function readChoice<const T extends string | number>(
  path: string,
  value: unknown,
  choices: readonly T[],
): T {
  if (value === undefined) return choices[0];
  if (choices.includes(value as T)) return value as T;
  refuseValue(path, `one of ${choices.map((choice) => JSON.stringify(choice)).join(", ")}`, value);
}

export function readFunction<T>(path: string, value: T): NonNullable<T> {
  return typeof value === "function" ? value : refuseValue(path, "a function", value);
}

export function readOptionalFunction<T>(path: string, value: T | undefined): T | undefined {
  return value === undefined ? undefined : readFunction(path, value);
}

/** The most entries of any input: a longer vector of doubles would fill WebAssembly's 4 GiB alone. */
const MAX_LENGTH = 2 ** 29;

/** Checks that `value` is array-like, and has `length` entries if that is given. */
export function readList(path: string, value: unknown, length?: number): ArrayLike<unknown> {
  const list = value as ArrayLike<unknown>;
  if (typeof value !== "object" || value === null || !Number.isInteger(list.length) || list.length < 0) {
    refuseValue(path, "an array", value);
  }
  if (list.length > MAX_LENGTH) refuse(path, `has ${list.length} entries; the limit is ${MAX_LENGTH}.`);
  if (length !== undefined && list.length !== length) {
    refuse(path, `has ${list.length} entries, but ${length} are needed.`);
  }
  return list;
}

/** A checked copy, so that later changes to the user's array do not reach the solver. */
export function readVector(path: string, value: unknown, rule: NumberRule, length?: number): Float64Array {
  const list = readList(path, value, length);
  let copy: Float64Array;
  try {
    copy = new Float64Array(list.length);
  } catch {
    refuse(path, `is too long for the memory left.`);
  }
  for (let i = 0; i < copy.length; i++) {
    const entry = list[i];
    if (typeof entry !== "number" || !rule.accepts(entry)) refuseValue(`${path}[${i}]`, rule.expected, entry);
    copy[i] = entry;
  }
  return copy;
}

/** Distinct indices of variables, in order. */
export function readIndices(path: string, value: unknown, size: number): number[] {
  const indices = readVector(path, value, wholeBetween(0, size - 1)).sort();
  const repeat = indices.findIndex((index, k) => k > 0 && index === indices[k - 1]);
  if (repeat > 0) {
    refuse(path, `lists ${indices[repeat]} twice. It takes the indices of variables, not a flag for each.`);
  }
  return Array.from(indices);
}
