import {
  checkKeys,
  FINITE,
  readChoice,
  readFunction,
  readIndices,
  readOptionalFunction,
  readVector,
} from "../../core/input.js";
import type { Vec } from "../../core/types.js";
import type { Matrix } from "../../derivatives/types.js";
import type { Plan } from "../../driver/session.js";
import { type DaeSettings, DAE_TUNING, type DaeTuning } from "../../initial/context.js";
import { DaeStepper } from "../../methods/dae.js";
import { BDF } from "../../methods/multistep/bdf/formula.js";
import type { Model } from "../../model/model.js";
import { attach } from "../../sensitivity/forward/system.js";
import { joinSolve } from "../communicator.js";
import { readTuning, INTEGRATION_KEYS, readCommonOptions, type IntegrationOptions } from "../options.js";
import { type DaeSensitivityOptions, readQuadrature, readSensitivity } from "../sensitivity-options.js";

/** A problem F(t, y, y′) = 0, and how to solve it. */
export interface DaeOptions extends IntegrationOptions {
  /** Writes F into every entry of `out`. NaN or ±Infinity asks for a smaller step; throwing stops the solve. */
  residual(this: void, t: number, y: Vec, yp: Vec, out: Vec, p: Vec): void;
  /** The starting state. Its algebraic variables are a guess, unless `initial` says otherwise. */
  y0: ArrayLike<number>;
  /** A guess, unless `initial` says otherwise. Default zeros. */
  yp0?: ArrayLike<number>;
  /** The indices of variables to leave out of the error test. This is how index-2 systems are solved. */
  excludeFromError?: "algebraic" | ArrayLike<number>;
  /** The indices of variables whose derivative F lacks. Default: detected. */
  algebraic?: ArrayLike<number>;
  /**
   * "consistent" (the default) keeps the differential y and solves for the algebraic y and for y′.
   * "steady" keeps `yp0` and solves for all of y. "given" trusts `y0` and `yp0`.
   */
  initial?: "consistent" | "steady" | "given";
  /** Writes ∂F/∂y + alpha·∂F/∂y′. Default: difference quotients. */
  jacobian?(this: void, t: number, y: Vec, yp: Vec, alpha: number, J: Matrix, p: Vec): void;
  /** Writes (∂F/∂y + alpha·∂F/∂y′)·v, for a Krylov solver. Default: a difference quotient. */
  jacobianTimes?(this: void, t: number, y: Vec, yp: Vec, alpha: number, v: Vec, out: Vec, p: Vec): void;
  /** From 1 to 5, the default. */
  maxOrder?: number;
  /** Derivatives of the solution, which the result has as `sensitivities`. True: by every parameter. */
  sensitivity?: boolean | DaeSensitivityOptions;
  /** The method's inner limits, which few problems need. */
  tuning?: DaeTuning;
}

const DAE_KEYS = ["residual", "yp0", "algebraic", "initial", ...INTEGRATION_KEYS];

type DaePlan = DaeSettings & Plan<DaeStepper>;

/** Only a solver that is stepped by hand may be `endless`. The caller reads any `moreKeys`. */
export function planDae(options: DaeOptions, endless: boolean, moreKeys?: readonly string[]): DaePlan {
  if (options?.communicator !== undefined)
    return joinSolve(options, (local) => planDae(local, endless, moreKeys));
  checkKeys("", options, moreKeys ? [...DAE_KEYS, ...moreKeys] : DAE_KEYS);
  const common = readCommonOptions(options, endless, readFunction("residual", options.residual), BDF);
  const { size } = common.model;
  // Spreading would cost a small solve microseconds.
  const plan: DaePlan = Object.assign(common, {
    yp0: options.yp0 === undefined ? undefined : readVector("yp0", options.yp0, FINITE, size),
    excludeFromError: readExclusions(options.excludeFromError, size),
    algebraic:
      options.algebraic === undefined ? undefined : readIndices("algebraic", options.algebraic, size),
    initial: readChoice("initial", options.initial, ["consistent", "steady", "given"]),
    derivatives: {
      jacobian: readOptionalFunction("jacobian", options.jacobian),
      jacobianTimes: readOptionalFunction("jacobianTimes", options.jacobianTimes),
    },
    tuning: readTuning(options.tuning, DAE_TUNING),
    createStepper(model: Model) {
      const stepper = new DaeStepper(model, plan, common.createMethod);
      stepper.initializer.differentiated = sensitivity !== undefined;
      return attach(stepper, quadrature, sensitivity);
    },
  });
  const quadrature = readQuadrature(options.quadrature, plan);
  const sensitivity = readSensitivity(options.sensitivity, plan, "residual", plan.initial === "steady");
  return plan;
}

function readExclusions(value: unknown, size: number): DaeSettings["excludeFromError"] {
  if (value === undefined) return undefined;
  return typeof value === "string"
    ? readChoice("excludeFromError", value, ["algebraic"])
    : readIndices("excludeFromError", value, size);
}
