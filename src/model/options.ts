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
} from "../core/input.js";
import type { Constraint, Vec } from "../core/types.js";
import { CONSTRAINT_CODES, satisfies } from "./constraints.js";
import type { WeightSettings } from "./weights.js";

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

export function readParams(value: unknown): Float64Array {
  return value === undefined ? NO_PARAMS : readVector("params", value, FINITE);
}

export function readNames(value: unknown, size: number): string[] | undefined {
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
  const atol =
    typeof options.atol === "object"
      ? readVector("atol", options.atol, NON_NEGATIVE, y0.length)
      : readNumber("atol", options.atol, NON_NEGATIVE, 1e-9);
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

export function readConstraints(value: unknown, size: number): Float64Array | undefined {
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
