import {
  checkKeys,
  FINITE,
  LIMIT,
  NON_NEGATIVE,
  readChoice,
  readFunction,
  readIndices,
  readNumber,
  readOptionalFunction,
  readVector,
  refuse,
  wholeBetween,
  type NumberRule,
} from "../core/input.js";
import type { Constraint, Vec, Warning } from "../core/types.js";
import {
  DRIVER_KEYS,
  readDriverOptions,
  type DriverOptions,
  type DriverSettings,
} from "../driver/options.js";
import { automatic } from "../linear/direct/automatic.js";
import type { Derivatives } from "../linear/linearization.js";
import { readLinearSolver } from "../linear/solver.js";
import type { LinearSolver, Matrix } from "../linear/types.js";
import type { ModelSettings } from "../model/model.js";
import {
  checkWithinConstraints,
  readConstraints,
  readNames,
  readParams,
  readTolerances,
  type ToleranceOptions,
} from "../model/options.js";
import type { WeightSettings } from "../model/weights.js";
import { MAX_ORDER } from "./history.js";
import { readTuning, type DaeTuning, type Tuning } from "./tuning.js";

/** A problem F(t, y, y′) = 0, and how to solve it. */
export interface DaeOptions extends DriverOptions, ToleranceOptions {
  /** Writes F into every entry of `out`. NaN or ±Infinity asks for a smaller step; throwing stops the solve. */
  residual(this: void, t: number, y: Vec, yp: Vec, out: Vec, p: Vec): void;
  /** The starting state. Its algebraic variables are a guess, unless `initial` says otherwise. */
  y0: ArrayLike<number>;
  /** A guess, unless `initial` says otherwise. Default zeros. */
  yp0?: ArrayLike<number>;
  /** Copied, and passed to callbacks as `p`. */
  params?: ArrayLike<number>;
  /** One for each variable, used by messages and `series`. */
  names?: readonly string[];
  /** The indices of variables to leave out of the error test. This is how index-2 systems are solved. */
  excludeFromError?: "algebraic" | ArrayLike<number>;
  /** A bound on the sign of all variables, or of each. */
  constraints?: Constraint | readonly (Constraint | null)[];
  /** The indices of variables whose derivative F lacks. Default: detected. */
  algebraic?: ArrayLike<number>;
  /**
   * "consistent" (the default) keeps the differential y and solves for the algebraic y and for y′.
   * "steady" keeps `yp0` and solves for all of y. "given" trusts `y0` and `yp0`.
   */
  initial?: "consistent" | "steady" | "given";
  /** Default: chosen from the size and the detected structure. */
  linearSolver?: LinearSolver;
  /** Writes ∂F/∂y + alpha·∂F/∂y′. Default: difference quotients. */
  jacobian?(this: void, t: number, y: Vec, yp: Vec, alpha: number, J: Matrix, p: Vec): void;
  /** Writes (∂F/∂y + alpha·∂F/∂y′)·v, for a Krylov solver. Default: a difference quotient. */
  jacobianTimes?(this: void, t: number, y: Vec, yp: Vec, alpha: number, v: Vec, out: Vec, p: Vec): void;
  /** The size of the first step tried. Default: estimated. */
  firstStep?: number;
  /** The solve fails rather than take a shorter step, except to land on a breakpoint or the end. Default 0. */
  minStep?: number;
  /** Default Infinity. */
  maxStep?: number;
  /** From 1 to 5, the default. */
  maxOrder?: number;
  /** The method's inner limits, which few problems need. */
  tuning?: DaeTuning;
  /** The library itself never prints. */
  onWarning?(this: void, warning: Warning): void;
}

const DAE_KEYS = [
  ...[
    "residual",
    "y0",
    "yp0",
    "params",
    "names",
    "rtol",
    "atol",
    "errorWeights",
    "excludeFromError",
    "constraints",
  ],
  ...["algebraic", "initial", "linearSolver", "jacobian", "firstStep", "minStep", "maxStep", "maxOrder"],
  ...["jacobianTimes", "tuning", "onWarning", ...DRIVER_KEYS],
];

/** `DaeOptions`, checked and complete. */
export interface DaeSettings {
  readonly model: ModelSettings;
  readonly driver: DriverSettings;
  readonly y0: Float64Array;
  readonly yp0: Float64Array | undefined;
  readonly tolerances: WeightSettings;
  readonly excludeFromError: "algebraic" | readonly number[] | undefined;
  readonly constraints: Float64Array | undefined;
  readonly algebraic: readonly number[] | undefined;
  readonly initial: "consistent" | "steady" | "given";
  readonly linearSolver: LinearSolver;
  readonly derivatives: Derivatives;
  /** 0 to estimate it. */
  readonly firstStep: number;
  readonly minStep: number;
  readonly maxStep: number;
  readonly maxOrder: number;
  readonly tuning: Tuning;
}

const ORDER = wholeBetween(1, MAX_ORDER);
const STEP: NumberRule = {
  expected: "a finite number other than 0",
  accepts: (x) => Number.isFinite(x) && x !== 0,
};

/** Only a solver that is stepped by hand may be `endless`. The caller reads any `moreKeys`. */
export function readDaeOptions(
  options: DaeOptions,
  endless: boolean,
  moreKeys?: readonly string[],
): DaeSettings {
  checkKeys("", options, moreKeys ? [...DAE_KEYS, ...moreKeys] : DAE_KEYS);
  const residual = readFunction("residual", options.residual);
  const y0 = readVector("y0", options.y0, FINITE);
  const size = y0.length;
  if (size === 0) refuse("y0", "is empty; there must be at least one variable.");
  const driver = readDriverOptions(options, endless);
  const names = readNames(options.names, size);
  const constraints = readConstraints(options.constraints, size);
  checkWithinConstraints("y0", y0, constraints);

  const minStep = readNumber("minStep", options.minStep, NON_NEGATIVE, 0);
  const maxStep = readNumber("maxStep", options.maxStep, LIMIT, Infinity);
  if (minStep > maxStep) refuse("minStep", `is ${minStep}, more than maxStep (${maxStep}).`);
  const firstStep = readNumber("firstStep", options.firstStep, STEP, 0);
  if (firstStep < 0 && driver.end > driver.start)
    refuse("firstStep", `is ${firstStep}, but tSpan runs forward.`);

  return {
    model: {
      size,
      residual,
      params: readParams(options.params),
      names,
      onWarning: readOptionalFunction("onWarning", options.onWarning),
    },
    driver,
    y0,
    yp0: options.yp0 === undefined ? undefined : readVector("yp0", options.yp0, FINITE, size),
    tolerances: readTolerances(options, y0, names),
    excludeFromError: readExclusions(options.excludeFromError, size),
    constraints,
    algebraic:
      options.algebraic === undefined ? undefined : readIndices("algebraic", options.algebraic, size),
    initial: readChoice("initial", options.initial, ["consistent", "steady", "given"]),
    linearSolver: readLinearSolver(options.linearSolver) ?? automatic(),
    derivatives: {
      jacobian: readOptionalFunction("jacobian", options.jacobian),
      jacobianTimes: readOptionalFunction("jacobianTimes", options.jacobianTimes),
    },
    firstStep: Math.abs(firstStep),
    minStep,
    maxStep,
    maxOrder: readNumber("maxOrder", options.maxOrder, ORDER, MAX_ORDER),
    tuning: readTuning(options.tuning),
  };
}

function readExclusions(value: unknown, size: number): DaeSettings["excludeFromError"] {
  if (value === undefined) return undefined;
  return typeof value === "string"
    ? readChoice("excludeFromError", value, ["algebraic"])
    : readIndices("excludeFromError", value, size);
}
