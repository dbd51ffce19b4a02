import {
  checkKeys,
  readBoolean,
  readChoice,
  readFunction,
  readIndices,
  readOptionalFunction,
  refuse,
} from "../../core/input.js";
import type { Vec } from "../../core/types.js";
import type { JacobianCallbacks } from "../../derivatives/linearization.js";
import type { Matrix } from "../../derivatives/types.js";
import type { Plan } from "../../driver/session.js";
import { ADAMS } from "../../methods/multistep/adams/formula.js";
import { BDF } from "../../methods/multistep/bdf/formula.js";
import { STABLE_BDF } from "../../methods/multistep/bdf/stability.js";
import { Corrector } from "../../methods/multistep/corrector.js";
import { FunctionalCorrector, noMatrix } from "../../methods/multistep/functional.js";
import { OdeStepper } from "../../methods/ode.js";
import type { Model } from "../../model/model.js";
import { OdeModel } from "../../model/ode.js";
import { type StepSettings, STEP_TUNING, type StepTuning } from "../../nonlinear/settings.js";
import { attach } from "../../sensitivity/forward/system.js";
import { runtime } from "../../wasm/runtime.js";
import { joinSolve } from "../communicator.js";
import { readTuning, INTEGRATION_KEYS, readCommonOptions, type IntegrationOptions } from "../options.js";
import { type OdeSensitivityOptions, readQuadrature, readSensitivity } from "../sensitivity-options.js";

/** A problem y′ = f(t, y), and how to solve it. */
export interface OdeOptions extends IntegrationOptions {
  /** Writes f into every entry of `out`. NaN or ±Infinity asks for a smaller step; throwing stops the solve. */
  rhs(this: void, t: number, y: Vec, out: Vec, p: Vec): void;
  /** "bdf", the default, has orders 1 to 5 and suits stiff problems. "adams" has orders 1 to 12 and suits the others. */
  method?: "bdf" | "adams";
  /**
   * How a step's equations are solved. "functional" needs no Jacobian, but fails on long steps of a stiff problem.
   * It is the default for "adams", unless there is a `linearSolver`, `jacobian` or `jacobianTimes`.
   */
  iteration?: "newton" | "functional";
  /** For BDF: lowers the order where a weakly damped oscillation holds the steps short. Default false. */
  stabilityLimitDetection?: boolean;
  /** The indices of variables to leave out of the error test. */
  excludeFromError?: ArrayLike<number>;
  /** Writes ∂f/∂y. Default: difference quotients. */
  jacobian?(this: void, t: number, y: Vec, J: Matrix, p: Vec): void;
  /** Writes ∂f/∂y·v, for a Krylov solver. Default: a difference quotient. */
  jacobianTimes?(this: void, t: number, y: Vec, v: Vec, out: Vec, p: Vec): void;
  /** Derivatives of the solution, which the result has as `sensitivities`. True: by every parameter. */
  sensitivity?: boolean | OdeSensitivityOptions;
  /** The method's inner limits, which few problems need. */
  tuning?: StepTuning;
}

const ODE_KEYS = /* @__PURE__ */ INTEGRATION_KEYS.concat(
  "rhs",
  "method",
  "iteration",
  "stabilityLimitDetection",
);

type OdePlan = StepSettings & Plan<OdeStepper>;

/** Only a solver that is stepped by hand may be `endless`. The caller reads any `moreKeys`. */
export function planOde(options: OdeOptions, endless: boolean, moreKeys?: readonly string[]): OdePlan {
  if (options?.communicator !== undefined)
    return joinSolve(options, (local) => planOde(local, endless, moreKeys));
  checkKeys("", options, moreKeys ? [...ODE_KEYS, ...moreKeys] : ODE_KEYS);
  const adams = readChoice("method", options.method, ["bdf", "adams"]) === "adams";
  const functional = isFunctional(options, adams);
  const detects = readBoolean("stabilityLimitDetection", options.stabilityLimitDetection, false);
  if (detects && adams) refuse("stabilityLimitDetection", 'is only for method: "bdf".');
  const formula = adams ? ADAMS : detects ? STABLE_BDF : BDF;
  const rhs = readFunction("rhs", options.rhs);
  const Iteration = functional ? FunctionalCorrector : Corrector;
  const common = readCommonOptions(options, endless, rhs, formula, Iteration);
  const excluded = options.excludeFromError;
  const plan: OdePlan = Object.assign(common, {
    linearSolver: functional ? noMatrix() : common.linearSolver,
    excludeFromError:
      excluded === undefined ? undefined : readIndices("excludeFromError", excluded, common.model.size),
    derivatives: adaptDerivatives(
      readOptionalFunction("jacobian", options.jacobian),
      readOptionalFunction("jacobianTimes", options.jacobianTimes),
    ),
    tuning: readTuning(options.tuning, STEP_TUNING),
    Model: OdeModel,
    createStepper: (model: Model) =>
      attach(new OdeStepper(model, plan, common.createMethod), quadrature, sensitivity),
  });
  const quadrature = readQuadrature(options.quadrature, plan);
  const sensitivity = readSensitivity(options.sensitivity, plan, "rhs", false);
  return plan;
}

const NEWTON_KEYS = ["linearSolver", "jacobian", "jacobianTimes"] as const;

export function isFunctional(options: OdeOptions, adams: boolean): boolean {
  const forNewton = NEWTON_KEYS.find((key) => options[key] !== undefined);
  if (options.iteration === undefined) return adams && !forNewton;
  const functional = readChoice("iteration", options.iteration, ["newton", "functional"]) === "functional";
  if (functional && forNewton)
    refuse(forNewton, 'is of no use with iteration: "functional". Drop one of the two.');
  return functional;
}

/** The derivatives of f, as the linear solvers call them. They turn a stored ∂f/∂y into α·I − ∂f/∂y themselves. */
function adaptDerivatives(
  jacobian: OdeOptions["jacobian"],
  times: OdeOptions["jacobianTimes"],
): JacobianCallbacks {
  return {
    jacobian: jacobian && ((t, y, _yp, _alpha, J, p) => jacobian(t, y, J, p)),
    jacobianTimes:
      times &&
      ((t, y, spare, alpha, v, out, p) => {
        const { kernels } = runtime();
        // The staged y′ is of no use to an ODE, so it keeps v safe from a callback that writes to its inputs.
        kernels.copy(v.length, v.byteOffset, spare.byteOffset);
        const returned: unknown = times(t, y, v, out, p);
        kernels.linearSum(v.length, alpha, spare.byteOffset, -1, out.byteOffset, out.byteOffset);
        return returned;
      }),
  };
}
