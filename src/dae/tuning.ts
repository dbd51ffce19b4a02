import { checkKeys, COUNT, POSITIVE, readBoolean, readNumber } from "../core/input.js";

/** The method's inner limits and thresholds: the rest of the IDA guide's Table 4.1. Few problems need them. */
export interface DaeTuning {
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
  /** How many times the line search may halve one step. Default 40. */
  initialMaxBacktracks?: number;
  /** The line search gives up when its step is this small relative to y. Default ε^(2/3). */
  initialStepTolerance?: number;
}

export type Tuning = Readonly<Required<DaeTuning>>;

const DEFAULTS: Tuning = {
  maxErrorTestFailures: 10,
  maxNewtonFailures: 10,
  maxNewtonIterations: 4,
  newtonTolerance: 0.33,
  linearTolerance: 0.05,
  initialTolerance: 0.0033,
  initialMaxStepTrials: 5,
  initialMaxJacobians: 100,
  initialMaxIterations: 10,
  initialLineSearch: true,
  initialMaxBacktracks: 40,
  initialStepTolerance: 3.67e-11,
};

export function readTuning(given: DaeTuning | undefined): Tuning {
  if (given === undefined) return DEFAULTS;
  checkKeys("tuning", given, Object.keys(DEFAULTS));
  const entries = Object.entries(DEFAULTS).map(([key, fallback]) => {
    const value = given[key as keyof DaeTuning];
    return typeof fallback === "boolean"
      ? [key, readBoolean(`tuning.${key}`, value, fallback)]
      : [key, readNumber(`tuning.${key}`, value, /max/i.test(key) ? COUNT : POSITIVE, fallback)];
  });
  return Object.fromEntries(entries) as Tuning;
}
