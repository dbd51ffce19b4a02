/** Rows of a solution, a column at a time. */
export interface Table {
  readonly names: readonly string[];
  readonly t: Float64Array;
  /** Variable i is at i·rows and onward. */
  readonly values: Float64Array;
}

/** One entry for each accepted step. */
export interface Steps {
  readonly t: Float64Array;
  readonly size: Float64Array;
  readonly order: Float64Array;
}

/** Why a run failed. */
export interface Problem {
  readonly name: string;
  readonly message: string;
  /** In the model's source, from 1. */
  readonly line?: number;
}

export const COUNTERS = {
  steps: "Steps",
  residualEvaluations: "Residual calls",
  jacobianEvaluations: "Jacobians",
  factorizations: "Factorisations",
  errorTestFailures: "Rejected steps",
  newtonFailures: "Newton failures",
  events: "Events",
} as const;

export type Counter = keyof typeof COUNTERS;

/** What a solve gave, whole or in part. */
export interface Result {
  readonly table: Table;
  readonly steps: Steps;
  readonly counters: Readonly<Record<Counter, number>>;
  readonly linearSolver: string;
  readonly milliseconds: number;
  readonly terminated: boolean;
  readonly warnings: readonly string[];
}

/** A `SolverError` has both parts. */
export interface Outcome {
  readonly result?: Result;
  readonly problem?: Problem;
}

export const MAX_WARNINGS = 5;
const MAX_MESSAGE_LENGTH = 4000;

export function column({ t, values }: Table, variable: number): Float64Array {
  return values.subarray(variable * t.length, (variable + 1) * t.length);
}

export function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

/** The model shares the worker with the solver and can post anything, so the page keeps only what passes here. */
export function readOutcome(message: unknown): Outcome {
  const { result, problem } = fields(message);
  check(result !== undefined || problem !== undefined);
  return {
    result: result === undefined ? undefined : readResult(result),
    problem: problem === undefined ? undefined : readProblem(problem),
  };
}

function readProblem(value: unknown): Problem {
  const { name, message, line } = fields(value);
  return {
    name: shorten(text(name), 60),
    message: shorten(text(message), MAX_MESSAGE_LENGTH),
    line: line === undefined ? undefined : Math.trunc(finite(line)),
  };
}

function readResult(value: unknown): Result {
  const result = fields(value);
  const [table, steps, counters] = [result.table, result.steps, result.counters].map(fields);
  const names = texts(table.names);
  const t = times(table.t);
  const ends = times(steps.t);
  const counts = Object.keys(COUNTERS).map((key) => [key, finite(counters[key])]);
  return {
    table: { names, t, values: doubles(table.values, names.length * t.length) },
    steps: { t: ends, size: doubles(steps.size, ends.length), order: doubles(steps.order, ends.length) },
    counters: Object.fromEntries(counts) as Result["counters"],
    linearSolver: shorten(text(result.linearSolver), 30),
    milliseconds: finite(result.milliseconds),
    terminated: result.terminated === true,
    warnings: texts(result.warnings)
      .slice(0, MAX_WARNINGS + 1)
      .map((warning) => shorten(warning, MAX_MESSAGE_LENGTH)),
  };
}

function check(condition: boolean): asserts condition {
  if (!condition) throw new TypeError("The model posted a message of its own. Return the options instead.");
}

function fields(value: unknown): Record<string, unknown> {
  check(typeof value === "object" && value !== null);
  return value as Record<string, unknown>;
}

function text(value: unknown): string {
  check(typeof value === "string");
  return value;
}

function texts(value: unknown): string[] {
  check(Array.isArray(value));
  return Array.from(value, text);
}

function finite(value: unknown): number {
  check(typeof value === "number" && Number.isFinite(value));
  return value;
}

function doubles(value: unknown, length: number): Float64Array {
  check(value instanceof Float64Array && value.length === length);
  return value;
}

function times(value: unknown): Float64Array {
  check(value instanceof Float64Array && value.every(Number.isFinite));
  return value;
}
