import { checkKeys, COUNT, POSITIVE, readBoolean, readNumber } from "../core/input.js";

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

export function readTuning<Tuning extends object>(
  given: Partial<Tuning> | undefined,
  defaults: Tuning,
): Tuning {
  if (given === undefined) return defaults;
  checkKeys("tuning", given, Object.keys(defaults));
  const entries = Object.entries(defaults as Record<string, number | boolean>).map(([key, fallback]) => {
    const value = given[key as keyof Tuning];
    return typeof fallback === "boolean"
      ? [key, readBoolean(`tuning.${key}`, value, fallback)]
      : [key, readNumber(`tuning.${key}`, value, /max/i.test(key) ? COUNT : POSITIVE, fallback)];
  });
  return Object.fromEntries(entries) as Tuning;
}
