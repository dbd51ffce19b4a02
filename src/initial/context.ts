import type { SolverContext } from "../nonlinear/context.js";
import type { StepSettings } from "../nonlinear/settings.js";
import type { Tuning } from "./tuning.js";

export type DaeContext = SolverContext<DaeSettings>;

/** `DaeOptions`, checked and complete. */
export interface DaeSettings extends StepSettings {
  readonly yp0: Float64Array | undefined;
  readonly algebraic: readonly number[] | undefined;
  readonly initial: "consistent" | "steady" | "given";
  readonly tuning: Tuning;
}
