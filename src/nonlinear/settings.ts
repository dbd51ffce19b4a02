import type { Derivatives } from "../derivatives/linearization.js";
import type { DriverSettings } from "../driver/options.js";
import type { LinearSolver } from "../linear/types.js";
import type { ModelSettings } from "../model/model.js";
import type { WeightSettings } from "../model/weights.js";
import type { StepTuning } from "./tuning.js";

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
  readonly derivatives: Derivatives;
  readonly tuning: Readonly<Required<StepTuning>>;
}
