import {
  checkKeys,
  COUNT,
  LIMIT,
  NON_NEGATIVE,
  POSITIVE,
  readBoolean,
  readChoice,
  readFunction,
  readNumber,
  readOptionalFunction,
  type NumberRule,
} from "../../core/input.js";
import type { Vec } from "../../core/types.js";
import type { Matrix } from "../../derivatives/types.js";
import type { Residual } from "../../model/model.js";
import type {
  NonlinearTuning,
  NonlinearSensitivityOptions,
  NonlinearSettings,
} from "../../nonlinear/roots/types.js";
import { joinSolve } from "../communicator.js";
import { type ModelOptions, MODEL_KEYS, readModel, readEach } from "../model-options.js";
import { readTuning } from "../options.js";

/** A system F(u) = 0, and how to solve it. */
export interface NonlinearOptions extends ModelOptions {
  /** Writes F into every entry of `out`. NaN or ±Infinity asks for a shorter step; throwing stops the solve. */
  residual(this: void, u: Vec, out: Vec, p: Vec): void;
  /** The first guess. */
  u0: ArrayLike<number>;
  /** The error allowed in each variable is rtol·|u| + atol. Default 1e-6; 0 is allowed. */
  rtol?: number;
  /** For all variables or for each. Default 1e-9/`uScale`. */
  atol?: number | ArrayLike<number>;
  /** Stops once no entry of `residualScale`·F is larger than this, in place of the test by `rtol` and `atol`. */
  residualTolerance?: number;
  /** The reciprocal of each variable's typical size. Default 1. */
  uScale?: number | ArrayLike<number>;
  /** The reciprocal of each equation's typical size. Default: measured for the search, and 1 for the norm reported. */
  residualScale?: number | ArrayLike<number>;
  /** The longest step, as the Euclidean norm of `uScale` times it. Default Infinity. */
  maxStep?: number;
  /** For the whole solve. Default 500. */
  maxIterations?: number;
  /** If false, a step is shortened only where F is not finite. Default true. */
  lineSearch?: boolean;
  /** Whether other methods are tried where Newton's stalls. Default true. */
  fallback?: boolean;
  /** The share of its residual that a Krylov solve may leave: a choice of Eisenstat and Walker, or a constant. */
  forcing?: "choice1" | "choice2" | number;
  /** Writes ∂F/∂u. Default: difference quotients. */
  jacobian?(this: void, u: Vec, J: Matrix, p: Vec): void;
  /** Writes ∂F/∂u·v, for a Krylov solver. Default: a difference quotient. */
  jacobianTimes?(this: void, u: Vec, v: Vec, out: Vec, p: Vec): void;
  /** Asks for the derivatives of the root with respect to `params`. */
  sensitivity?: boolean | NonlinearSensitivityOptions;
  /** The method's inner limits, which few problems need. */
  tuning?: NonlinearTuning;
  /** Called with each new iterate, and its `residualNorm`. */
  onIteration?(this: void, u: Vec, residualNorm: number): void;
}

const KEYS = /* @__PURE__ */ MODEL_KEYS.concat(
  ["residual", "u0", "residualTolerance", "uScale", "residualScale"],
  ["maxIterations", "lineSearch", "fallback", "forcing", "onIteration"],
);

const SHARE: NumberRule = { expected: "a number between 0 and 1", accepts: (x) => x > 0 && x < 1 };
const GAMMA: NumberRule = { expected: "a number above 0, up to 1", accepts: (x) => x > 0 && x <= 1 };
const ALPHA: NumberRule = { expected: "a number above 1, up to 2", accepts: (x) => x > 1 && x <= 2 };

const TUNING_RULES = { stepTolerance: SHARE, forcingGamma: GAMMA, forcingAlpha: ALPHA, residualError: SHARE };

/** Hindmarsh et al. 2005, Table I. */
const DEFAULT_TUNING: Required<NonlinearTuning> = {
  maxJacobianAge: 10,
  stepTolerance: 3.666852862501036e-11, // ε^(2/3)
  forcingGamma: 0.9,
  forcingAlpha: 2,
  forcingFloor: true,
  residualError: 2.220446049250313e-16, // ε
};

/** The caller reads any `moreKeys`. */
export function readNonlinearOptions(
  options: NonlinearOptions,
  moreKeys?: readonly string[],
): NonlinearSettings {
  if (options?.communicator !== undefined)
    return joinSolve(options, (local) => readNonlinearOptions(local, moreKeys));
  checkKeys("", options, moreKeys ? [...KEYS, ...moreKeys] : KEYS);
  const residual = readFunction("residual", options.residual);
  const adapted: Residual = (_t, u, _yp, out, p) => residual(u, out, p);
  const { model, start: u0, constraints, linearSolver } = readModel(options, adapted, "u0", options.u0);
  const { size } = model;
  const jacobian = readOptionalFunction("jacobian", options.jacobian);
  const jacobianTimes = readOptionalFunction("jacobianTimes", options.jacobianTimes);
  const { forcing } = options;
  return {
    model,
    u0,
    rtol: readNumber("rtol", options.rtol, NON_NEGATIVE, 1e-6),
    atol: readEach("atol", options.atol, POSITIVE, size),
    residualTolerance: readNumber("residualTolerance", options.residualTolerance, POSITIVE, NaN),
    uScale: readEach("uScale", options.uScale, POSITIVE, size) ?? 1,
    residualScale: readEach("residualScale", options.residualScale, POSITIVE, size),
    constraints,
    maxStep: readNumber("maxStep", options.maxStep, LIMIT, Infinity),
    maxIterations: readNumber("maxIterations", options.maxIterations, COUNT, 500),
    lineSearch: readBoolean("lineSearch", options.lineSearch, true),
    fallback: readBoolean("fallback", options.fallback, true),
    forcing:
      typeof forcing === "number"
        ? readNumber("forcing", forcing, SHARE)
        : readChoice("forcing", forcing, ["choice1", "choice2"]),
    linearSolver,
    derivatives: {
      jacobian: jacobian && ((_t, u, _yp, _alpha, J, p) => jacobian(u, J, p)),
      jacobianTimes: jacobianTimes && ((_t, u, _yp, _alpha, v, out, p) => jacobianTimes(u, v, out, p)),
    },
    tuning: readTuning(options.tuning, DEFAULT_TUNING, TUNING_RULES),
    onIteration: readOptionalFunction("onIteration", options.onIteration),
  };
}
