import type { SolverContext } from "../nonlinear/context.js";
import { type StepSettings, type StepTuning, STEP_TUNING } from "../nonlinear/settings.js";

export type DaeContext = SolverContext<DaeSettings>;

/** `DaeOptions`, checked and complete. */
export interface DaeSettings extends StepSettings {
  readonly yp0: Float64Array | undefined;
  readonly algebraic: readonly number[] | undefined;
  readonly initial: "consistent" | "steady" | "given";
  readonly tuning: typeof DAE_TUNING;
}

/** The method's inner limits and thresholds: the rest of the IDA guide's Table 4.1. Few problems need them. */
export interface DaeTuning extends StepTuning {
  /** The error that initial conditions may keep, in tolerances. Default 0.0033. */
  initialTolerance?: number;
  /** Artificial step sizes tried for a consistent start; twice as many unless ∂F/∂y′ is diagonal. Default 5. */
  initialMaxStepTrials?: number;
  /** Jacobians in one search for initial conditions. Default 100. */
  initialMaxJacobians?: number;
  /** Newton iterations with each of those Jacobians. Default 10. */
  initialMaxIterations?: number;
  /** Whether that search shortens steps that do not help. Default true. */
  initialLineSearch?: boolean;
  /** How many times the line search may shorten one step, each time by half or more. Default 40. */
  initialMaxBacktracks?: number;
  /** The line search gives up when its step is this small relative to y. Default ε^(2/3). */
  initialStepTolerance?: number;
}

export const DAE_TUNING: Readonly<Required<DaeTuning>> = {
  ...STEP_TUNING,
  initialTolerance: 0.0033,
  initialMaxStepTrials: 5,
  initialMaxJacobians: 100,
  initialMaxIterations: 10,
  initialLineSearch: true,
  initialMaxBacktracks: 40,
  initialStepTolerance: 3.67e-11,
};
