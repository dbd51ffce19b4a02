import {
  readBoolean,
  readNumber,
  NON_NEGATIVE,
  readVector,
  POSITIVE,
  checkKeys,
  wholeBetween,
  readFunction,
  refuse,
  readChoice,
  readOptionalFunction,
} from "../core/input.js";
import { ZERO_RANGE } from "../derivatives/scalar-quotients.js";
import type { Vec } from "../core/types.js";
import type { CommonSettings } from "../nonlinear/settings.js";
import type { Accuracy, QuadratureSettings, SensitivitySettings } from "../sensitivity/forward/settings.js";
import { readEach } from "./model-options.js";

/** Whether and how closely the steps follow something that is carried beside the state. */
export interface AccuracyOptions {
  /** Whether it takes part in the error test. Default true. */
  errorControl?: boolean;
  /** Default: that of the state. */
  rtol?: number;
  /** For all entries or for each. Default: that of the state. For a sensitivity it is divided by the scale. */
  atol?: number | ArrayLike<number>;
}

/** Integrals along the solution, which stay outside the Newton system. */
export interface QuadratureOptions extends AccuracyOptions {
  /** The number of integrals. */
  size: number;
  /** Writes what is integrated into every entry of `out`. */
  integrand(this: void, t: number, y: Vec, yp: Vec, out: Vec, p: Vec): void;
}

/** Which derivatives of the solution are wanted, and how they are found. */
export interface SensitivityOptions extends AccuracyOptions {
  /** The indices of the parameters, in the order of the results. Default: all. */
  params?: ArrayLike<number>;
  /** The indices of initial values, or true for all. Their results follow those of the parameters. */
  y0?: boolean | ArrayLike<number>;
  /** The typical size of each of those parameters and initial values. Default: its own, unless that is near 0. */
  scales?: ArrayLike<number>;
  /** Whether a step corrects them after the state, each alone (the default) or all together, or with the state. */
  method?: "one-by-one" | "staggered" | "simultaneous";
  /** "central", the default, gives up to ten digits. "forward" gives six at best, for half the evaluations. */
  difference?: "central" | "forward";
}

/** The sensitivities of a DAE. */
export interface DaeSensitivityOptions extends SensitivityOptions {
  /** Writes ∂F/∂y·s + ∂F/∂y′·sp + ∂F/∂p·dp. Default: a difference quotient. */
  residual?(this: void, t: number, y: Vec, yp: Vec, s: Vec, sp: Vec, dp: Vec, out: Vec, p: Vec): void;
}

/** The sensitivities of an ODE. */
export interface OdeSensitivityOptions extends SensitivityOptions {
  /** Writes ∂f/∂y·s + ∂f/∂p·dp. Default: a difference quotient. */
  rhs?(this: void, t: number, y: Vec, s: Vec, dp: Vec, out: Vec, p: Vec): void;
}

const ACCURACY_KEYS = ["errorControl", "rtol", "atol"];

function readAccuracy(path: string, given: AccuracyOptions, size: number, common: CommonSettings): Accuracy {
  const atol = readEach(`${path}.atol`, given.atol, POSITIVE, size);
  return {
    errorControl: readBoolean(`${path}.errorControl`, given.errorControl, true),
    rtol: readNumber(`${path}.rtol`, given.rtol, NON_NEGATIVE, common.tolerances.rtol),
    atol: typeof atol === "number" ? new Float64Array(size).fill(atol) : atol,
  };
}

/** Far more than a solve could carry, and few enough to allocate. */
const MAX_INTEGRALS = 1e7;

export function readQuadrature(
  given: QuadratureOptions | undefined,
  common: CommonSettings,
): QuadratureSettings | undefined {
  if (given === undefined) return undefined;
  checkKeys("quadrature", given, ["size", "integrand", ...ACCURACY_KEYS]);
  const size = readNumber("quadrature.size", given.size, wholeBetween(1, MAX_INTEGRALS));
  const integrand = readFunction("quadrature.integrand", given.integrand);
  return { size, integrand, ...readAccuracy("quadrature", given, size, common) };
}

/** Below this, a parameter may be small by its unit, or a parameter of size 1 that happens to be near zero. */
const SMALL_PARAMETER = 1e-2;

export function readSensitivity(
  value: boolean | (DaeSensitivityOptions & OdeSensitivityOptions) | undefined,
  common: CommonSettings,
  callback: "residual" | "rhs",
  steady: boolean,
): SensitivitySettings | undefined {
  if (value === undefined || value === false) return undefined;
  const given = value === true ? {} : value;
  const keys = ["params", "y0", "scales", "method", "difference", callback, ...ACCURACY_KEYS];
  checkKeys("sensitivity", given, keys);
  const select = (key: "params" | "y0", all: boolean, values: Float64Array): number[] => {
    const chosen = given[key] === undefined ? all : given[key];
    if (typeof chosen === "boolean") return chosen ? [...values.keys()] : [];
    return [...readVector(`sensitivity.${key}`, chosen, wholeBetween(0, values.length - 1))];
  };
  const params = select("params", true, common.model.params);
  const largest = common.y0.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
  const y0 = select("y0", false, common.y0);
  const { atol, rtol } = common.tolerances;
  // An initial value that the tolerances take for zero says nothing of the variable's size.
  const least = (i: number): number => Math.min((typeof atol === "number" ? atol : atol[i]) / rtol, 1) || 0;
  const scales = [
    ...params.map((i) => Math.abs(common.model.params[i]) || 1),
    ...y0.map((i) => Math.max(Math.abs(common.y0[i]) || largest || 1, least(i))),
  ];
  if (scales.length === 0) refuse("sensitivity", "needs params, or sensitivity.y0.");
  if (steady && y0.length > 0) refuse("sensitivity.y0", 'has no meaning with initial: "steady".');
  return {
    params,
    y0,
    scales: readVector("sensitivity.scales", given.scales ?? scales, POSITIVE, scales.length),
    leeways: scales.map((scale, j) => {
      const value = given.scales || given[callback] ? NaN : common.model.params[params[j]];
      return value === 0 ? ZERO_RANGE : Math.abs(value) < SMALL_PARAMETER ? 1 / scale : 0;
    }),
    finest: scales.map((scale) => (given.scales ? 1 : Math.min(1, scale / SMALL_PARAMETER))),
    method: readChoice("sensitivity.method", given.method, ["one-by-one", "staggered", "simultaneous"]),
    central: readChoice("sensitivity.difference", given.difference, ["central", "forward"]) === "central",
    equations: readOptionalFunction(`sensitivity.${callback}`, given[callback]),
    steady,
    ...readAccuracy("sensitivity", given, common.model.size, common),
  };
}
