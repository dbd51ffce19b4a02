import { formatNumber } from "../core/format.js";
import {
  FINITE,
  NON_NEGATIVE,
  readList,
  readNumber,
  readOptionalFunction,
  readVector,
  refuse,
  refuseValue,
  type NumberRule,
} from "../core/input.js";
import type { Constraint, Vec, Warning } from "../core/types.js";
import { automatic } from "../linear/direct/automatic.js";
import { readLinearSolver } from "../linear/solver.js";
import type { LinearSolver } from "../linear/types.js";
import { CONSTRAINT_CODES, satisfies } from "../model/constraints.js";
import type { Residual, ModelSettings } from "../model/model.js";
import type { WeightSettings } from "../model/weights.js";
import type { Each } from "../nonlinear/roots/types.js";
import type { CommonSettings } from "../nonlinear/settings.js";
import type { Communicator } from "./communicator.js";
import { type ThreadPool, readPool } from "./pool.js";

/** The options that integrations and nonlinear systems share. */
export interface ModelOptions {
  /** Copied, and passed to callbacks as `p`. */
  params?: ArrayLike<number>;
  /** One for each variable, used by messages and `series`. */
  names?: readonly string[];
  /** A bound on the sign of all variables, or of each. */
  constraints?: Constraint | readonly (Constraint | null)[];
  /** Default: chosen from the size and the detected structure. */
  linearSolver?: LinearSolver;
  /** Spreads the solve over the ranks of `mpiWorld()`. Each gives and gets its own slice of the variables. */
  communicator?: Communicator;
  /** Threads that share the linear algebra of a large system, from `createThreadPool`. */
  pool?: ThreadPool;
  /** The library itself never prints. */
  onWarning?(this: void, warning: Warning): void;
}

/** With the keys that all have, but in different forms. */
export const MODEL_KEYS = [
  ...["params", "names", "constraints", "linearSolver", "communicator", "pool", "onWarning"],
  ...["rtol", "atol", "maxStep", "jacobian", "jacobianTimes", "tuning"],
];

/** How closely each variable is followed. */
export interface ToleranceOptions {
  /** Relative tolerance; 0 is allowed. Default 1e-6. */
  rtol?: number;
  /** Absolute tolerance, for all variables or for each. Default 1e-9. */
  atol?: number | ArrayLike<number>;
  /** Writes the reciprocal of each variable's tolerance, in place of `rtol` and `atol`. */
  errorWeights?(this: void, y: Vec, out: Vec): void;
}

const NO_PARAMS = new Float64Array(0);

/** Reads the starting values, which the option `key` holds, and with their number the rest. */
export function readModel(
  options: ModelOptions,
  residual: Residual,
  key: "y0" | "u0",
  values: unknown,
): Pick<CommonSettings, "model" | "constraints" | "linearSolver"> & { start: Float64Array } {
  const start = readVector(key, values, FINITE);
  const size = start.length;
  if (size === 0) refuse(key, "is empty; there must be at least one variable.");
  const constraints = readConstraints(options.constraints, size);
  checkWithinConstraints(key, start, constraints);
  const model: ModelSettings = {
    size,
    residual,
    params: options.params === undefined ? NO_PARAMS : readVector("params", options.params, FINITE),
    names: readNames(options.names, size),
    onWarning: readOptionalFunction("onWarning", options.onWarning),
    createWorkspace: readPool(options.pool, size),
  };
  return { model, start, constraints, linearSolver: readLinearSolver(options.linearSolver) ?? automatic() };
}

function readNames(value: unknown, size: number): string[] | undefined {
  if (value === undefined) return undefined;
  const seen = new Set<string>();
  return Array.from(readList("names", value, size), (name, i) => {
    if (typeof name !== "string") refuseValue(`names[${i}]`, "a string", name);
    if (seen.has(name)) refuse("names", `has "${name}" twice.`);
    seen.add(name);
    return name;
  });
}

function label(names: readonly string[] | undefined, index: number): string {
  return names ? `"${names[index]}" (y[${index}])` : `y[${index}]`;
}

export function readTolerances(
  options: ToleranceOptions,
  y0: Float64Array,
  names?: readonly string[],
): WeightSettings {
  const rtol = readNumber("rtol", options.rtol, NON_NEGATIVE, 1e-6);
  const atol = readEach("atol", options.atol, NON_NEGATIVE, y0.length) ?? 1e-9;
  const errorWeights = readOptionalFunction("errorWeights", options.errorWeights);
  if (!errorWeights && (typeof atol === "object" || atol === 0)) {
    const zero = y0.findIndex((y, i) => rtol * Math.abs(y) + (atol === 0 ? 0 : atol[i]) === 0);
    if (zero >= 0) {
      const reason = rtol === 0 ? "so is rtol" : "it starts at 0";
      refuse(
        "atol",
        `is 0 for ${label(names, zero)} and ${reason}, so no error in it is small enough. Give it a positive atol.`,
      );
    }
  }
  return { rtol, atol, errorWeights };
}

function readConstraints(value: unknown, size: number): Float64Array | undefined {
  if (value === undefined) return undefined;
  const codeOf = (path: string, constraint: unknown): number =>
    typeof constraint === "string" && Object.hasOwn(CONSTRAINT_CODES, constraint)
      ? CONSTRAINT_CODES[constraint as Constraint]
      : refuseValue(path, '">0", ">=0", "<0" or "<=0"', constraint);
  if (typeof value !== "object") return new Float64Array(size).fill(codeOf("constraints", value));
  return Float64Array.from(readList("constraints", value, size), (constraint, i) =>
    constraint === null ? 0 : codeOf(`constraints[${i}]`, constraint),
  );
}

/** Refuses a starting value that breaks its constraint. */
export function checkWithinConstraints(path: string, y: Float64Array, codes: Float64Array | undefined): void {
  const broken = codes ? y.findIndex((value, i) => !satisfies(codes[i], value)) : -1;
  if (broken >= 0)
    refuse(`${path}[${broken}]`, `is ${formatNumber(y[broken])}, which its entry in constraints forbids.`);
}

/** One number for all variables, or a vector with one for each. */
export function readEach(path: string, value: unknown, rule: NumberRule, size: number): Each | undefined {
  if (value === undefined) return undefined;
  return typeof value === "object" ? readVector(path, value, rule, size) : readNumber(path, value, rule);
}
