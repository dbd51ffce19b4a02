import type { JacobianCallbacks } from "../derivatives/linearization.js";
import type { DriverSettings } from "../driver/types.js";
import type { LinearSolver } from "../linear/types.js";
import type { ModelSettings } from "../model/model.js";
import type { WeightSettings } from "../model/weights.js";

/** The inner limits and thresholds of a step. Few problems need them. */
export interface StepTuning {
  /** Failures of the error test within one step before giving up. Default 10. */
  maxErrorTestFailures?: number;
  /** Failures of Newton's method within one step before giving up. Default 10. */
  maxNewtonFailures?: number;
  /** Newton iterations in one attempt at a step. Default 4. */
  maxNewtonIterations?: number;
  /** The error that Newton's method may leave, in tolerances. Default 0.33. */
  newtonTolerance?: number;
  /** The error that an iterative linear solve may leave, as a share of Newton's. Default 0.05. */
  linearTolerance?: number;
}

export const STEP_TUNING: Readonly<Required<StepTuning>> = {
  maxErrorTestFailures: 10,
  maxNewtonFailures: 10,
  maxNewtonIterations: 4,
  newtonTolerance: 0.33,
  linearTolerance: 0.05,
};

/** The options that DAEs and ODEs share, checked and complete. */
export interface CommonSettings {
  readonly model: ModelSettings;
  readonly driver: DriverSettings;
  readonly y0: Float64Array;
  readonly tolerances: WeightSettings;
  readonly constraints: Float64Array | undefined;
  readonly linearSolver: LinearSolver;
  /** 0 to estimate it. */
  readonly firstStep: number;
  readonly minStep: number;
  readonly maxStep: number;
}

/** All that a stepper needs. */
export interface StepSettings extends CommonSettings {
  readonly excludeFromError: "algebraic" | readonly number[] | undefined;
  readonly derivatives: JacobianCallbacks;
  readonly tuning: Readonly<Required<StepTuning>>;
}
