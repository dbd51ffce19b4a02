import {
  checkKeys,
  readBoolean,
  readChoice,
  readFunction,
  readIndices,
  readOptionalFunction,
} from "../core/input.js";
import type { Vec } from "../core/types.js";
import type { Matrix } from "../linear/types.js";
import { BDF } from "../multistep/bdf/formula.js";
import {
  MULTISTEP_KEYS,
  readCommonOptions,
  type MultistepOptions,
  type MultistepSettings,
} from "../multistep/options.js";
import { readTuning, STEP_TUNING, type StepTuning } from "../multistep/tuning.js";
import { adaptDerivatives } from "./derivatives.js";
import { STABLE_BDF } from "./stability.js";

/** A problem y′ = f(t, y), and how to solve it. */
export interface OdeOptions extends MultistepOptions {
  /** Writes f into every entry of `out`. NaN or ±Infinity asks for a smaller step; throwing stops the solve. */
  rhs(this: void, t: number, y: Vec, out: Vec, p: Vec): void;
  /** "bdf", the default, suits stiff problems. */
  method?: "bdf";
  /** For BDF: lowers the order where a weakly damped oscillation holds the steps short. Default false. */
  stabilityLimitDetection?: boolean;
  /** The indices of variables to leave out of the error test. */
  excludeFromError?: ArrayLike<number>;
  /** Writes ∂f/∂y. Default: difference quotients. */
  jacobian?(this: void, t: number, y: Vec, J: Matrix, p: Vec): void;
  /** Writes ∂f/∂y·v, for a Krylov solver. Default: a difference quotient. */
  jacobianTimes?(this: void, t: number, y: Vec, v: Vec, out: Vec, p: Vec): void;
  /** The method's inner limits, which few problems need. */
  tuning?: StepTuning;
}

const ODE_KEYS = ["rhs", "method", "stabilityLimitDetection", ...MULTISTEP_KEYS];

/** `OdeOptions`, checked and complete. */
export type OdeSettings = MultistepSettings;

/** Only a solver that is stepped by hand may be `endless`. The caller reads any `moreKeys`. */
export function readOdeOptions(
  options: OdeOptions,
  endless: boolean,
  moreKeys?: readonly string[],
): OdeSettings {
  checkKeys("", options, moreKeys ? [...ODE_KEYS, ...moreKeys] : ODE_KEYS);
  readChoice("method", options.method, ["bdf"]);
  const detects = readBoolean("stabilityLimitDetection", options.stabilityLimitDetection, false);
  const common = readCommonOptions(
    options,
    endless,
    readFunction("rhs", options.rhs),
    detects ? STABLE_BDF : BDF,
  );
  const excluded = options.excludeFromError;
  return Object.assign(common, {
    excludeFromError:
      excluded === undefined ? undefined : readIndices("excludeFromError", excluded, common.model.size),
    derivatives: adaptDerivatives(
      readOptionalFunction("jacobian", options.jacobian),
      readOptionalFunction("jacobianTimes", options.jacobianTimes),
    ),
    tuning: readTuning(options.tuning, STEP_TUNING),
  });
}
