import { joinSolve } from "../../core/communicator.js";
import {
  checkKeys,
  COUNT,
  FINITE,
  LIMIT,
  NON_NEGATIVE,
  POSITIVE,
  readBoolean,
  readChoice,
  readFunction,
  readNumber,
  readOptionalFunction,
  readVector,
  refuse,
  type NumberRule,
} from "../../core/input.js";
import { automatic } from "../../linear/direct/automatic.js";
import type { Derivatives } from "../../derivatives/linearization.js";
import { readLinearSolver } from "../../linear/solver.js";
import type { LinearSolver } from "../../linear/types.js";
import type { ModelSettings } from "../../model/model.js";
import { checkWithinConstraints, readConstraints, readNames, readParams } from "../../model/options.js";
import { readPool } from "../../model/pool.js";
import type { NonlinearOptions, NonlinearTuning } from "../../nonlinear/roots/types.js";

const KEYS = [
  ...["residual", "u0", "params", "names", "rtol", "atol", "residualTolerance", "uScale", "residualScale"],
  ...["constraints", "maxStep", "maxIterations", "lineSearch", "fallback", "forcing", "linearSolver"],
  ...["jacobian", "jacobianTimes", "tuning", "onIteration", "onWarning", "pool", "communicator"],
];

/** One value for all variables, or one for each. */
export type Each = number | Float64Array;

/** `NonlinearOptions`, checked and complete. */
export interface NonlinearSettings {
  readonly model: ModelSettings;
  readonly u0: Float64Array;
  readonly rtol: number;
  readonly atol: Each | undefined;
  /** NaN for the test by `rtol` and `atol`. */
  readonly residualTolerance: number;
  readonly uScale: Each;
  readonly residualScale: Each | undefined;
  readonly constraints: Float64Array | undefined;
  readonly maxStep: number;
  readonly maxIterations: number;
  readonly lineSearch: boolean;
  readonly fallback: boolean;
  readonly forcing: NonNullable<NonlinearOptions["forcing"]>;
  readonly linearSolver: LinearSolver;
  readonly derivatives: Derivatives;
  readonly tuning: Required<NonlinearTuning>;
  readonly onIteration: NonlinearOptions["onIteration"];
}

const SHARE: NumberRule = { expected: "a number between 0 and 1", accepts: (x) => x > 0 && x < 1 };
const GAMMA: NumberRule = { expected: "a number above 0, up to 1", accepts: (x) => x > 0 && x <= 1 };
const ALPHA: NumberRule = { expected: "a number above 1, up to 2", accepts: (x) => x > 1 && x <= 2 };

/** The SUNDIALS paper's Table I. */
// Made by a call, which a bundle without solveNonlinear can drop.
const DEFAULT_TUNING = /* @__PURE__ */ defaultTuning();

function defaultTuning(): Required<NonlinearTuning> {
  return {
    maxJacobianAge: 10,
    stepTolerance: Number.EPSILON ** (2 / 3),
    forcingGamma: 0.9,
    forcingAlpha: 2,
    forcingFloor: true,
    residualError: Number.EPSILON,
  };
}

/** The caller reads any `moreKeys`. */
export function readNonlinearOptions(
  options: NonlinearOptions,
  moreKeys?: readonly string[],
): NonlinearSettings {
  if (options?.communicator !== undefined)
    return joinSolve(options, (local) => readNonlinearOptions(local, moreKeys));
  checkKeys("", options, moreKeys ? [...KEYS, ...moreKeys] : KEYS);
  const residual = readFunction("residual", options.residual);
  const u0 = readVector("u0", options.u0, FINITE);
  const size = u0.length;
  if (size === 0) refuse("u0", "is empty; there must be at least one variable.");
  const constraints = readConstraints(options.constraints, size);
  checkWithinConstraints("u0", u0, constraints);
  const jacobian = readOptionalFunction("jacobian", options.jacobian);
  const jacobianTimes = readOptionalFunction("jacobianTimes", options.jacobianTimes);
  const { forcing } = options;
  return {
    model: {
      size,
      residual: (_t, u, _yp, out, p) => residual(u, out, p),
      params: readParams(options.params),
      names: readNames(options.names, size),
      onWarning: readOptionalFunction("onWarning", options.onWarning),
      createWorkspace: readPool(options.pool, size),
    },
    u0,
    rtol: readNumber("rtol", options.rtol, NON_NEGATIVE, 1e-6),
    atol: readEach("atol", options.atol, size),
    residualTolerance: readNumber("residualTolerance", options.residualTolerance, POSITIVE, NaN),
    uScale: readEach("uScale", options.uScale, size) ?? 1,
    residualScale: readEach("residualScale", options.residualScale, size),
    constraints,
    maxStep: readNumber("maxStep", options.maxStep, LIMIT, Infinity),
    maxIterations: readNumber("maxIterations", options.maxIterations, COUNT, 500),
    lineSearch: readBoolean("lineSearch", options.lineSearch, true),
    fallback: readBoolean("fallback", options.fallback, true),
    forcing:
      typeof forcing === "number"
        ? readNumber("forcing", forcing, SHARE)
        : readChoice("forcing", forcing, ["choice1", "choice2"]),
    linearSolver: readLinearSolver(options.linearSolver) ?? automatic(),
    derivatives: {
      jacobian: jacobian && ((_t, u, _yp, _alpha, J, p) => jacobian(u, J, p)),
      jacobianTimes: jacobianTimes && ((_t, u, _yp, _alpha, v, out, p) => jacobianTimes(u, v, out, p)),
    },
    tuning: options.tuning === undefined ? DEFAULT_TUNING : readTuning(options.tuning),
    onIteration: readOptionalFunction("onIteration", options.onIteration),
  };
}

function readEach(path: string, value: unknown, size: number): Each | undefined {
  if (value === undefined) return undefined;
  return typeof value === "object"
    ? readVector(path, value, POSITIVE, size)
    : readNumber(path, value, POSITIVE);
}

function readTuning(given: NonlinearTuning): Required<NonlinearTuning> {
  checkKeys("tuning", given, Object.keys(DEFAULT_TUNING));
  const read = (key: Exclude<keyof NonlinearTuning, "forcingFloor">, rule: NumberRule): number =>
    readNumber(`tuning.${key}`, given[key], rule, DEFAULT_TUNING[key]);
  return {
    maxJacobianAge: read("maxJacobianAge", COUNT),
    stepTolerance: read("stepTolerance", SHARE),
    forcingGamma: read("forcingGamma", GAMMA),
    forcingAlpha: read("forcingAlpha", ALPHA),
    forcingFloor: readBoolean("tuning.forcingFloor", given.forcingFloor, true),
    residualError: read("residualError", SHARE),
  };
}
