import { refuse, readNumber, LIMIT, readOptionalFunction } from "../../core/input.js";
import type { Vec } from "../../core/types.js";
import { LONGEST_GAP } from "../../driver/input-scan.js";
import type { Plan } from "../../driver/session.js";
import { SHORTEST_STEP, timeTolerance } from "../../driver/time.js";
import type { CommonSettings } from "../../nonlinear/settings.js";
import { leastTrajectoryBytes } from "../../sensitivity/adjoint/trajectory.js";
import type { GradientSettings } from "../../sensitivity/adjoint/types.js";
import type { DaeOptions } from "../dae/options.js";
import type { OdeOptions } from "../ode/options.js";
import { type Objective, readObjective } from "./objective.js";

/** What a gradient needs beside the options of a solve. */
export interface GradientOptions {
  /** The number whose gradient is wanted. */
  objective: Objective;
  /** The longest step of both passes. Default: 0.8% of the span, so that neither steps over a pulse of 1%. */
  maxStep?: number;
  /**
   * The most memory that the stored solution and its checkpoints may take. What does not fit is computed again.
   * Default: 64 MiB, or room for 64 steps if that is more.
   */
  maxTrajectoryBytes?: number;
}

/** @inline */
type NotForGradients =
  | "tEval"
  | "denseOutput"
  | "maxOutputBytes"
  | "events"
  | "onStep"
  | "quadrature"
  | "sensitivity"
  | "communicator";

/** The options of {@link daeGradient}. */
export type DaeGradientOptions = GradientOptions &
  Omit<DaeOptions, NotForGradients> & {
    /** Writes λᵀ·∂F/∂p into `out`, which starts as zeros. Default: two calls of `residual` for each parameter. */
    parameterGradient?(this: void, t: number, y: Vec, yp: Vec, lambda: Vec, out: Vec, p: Vec): void;
  };

/** The options of {@link odeGradient}. */
export type OdeGradientOptions = GradientOptions &
  Omit<OdeOptions, NotForGradients> & {
    /** Writes λᵀ·∂f/∂p into `out`, which starts as zeros. Default: two calls of `rhs` for each parameter. */
    parameterGradient?(this: void, t: number, y: Vec, lambda: Vec, out: Vec, p: Vec): void;
  };

export const GRADIENT_KEYS = ["objective", "maxTrajectoryBytes", "parameterGradient"];

const NO_ROWS = "is of no use to a gradient, which returns no rows. Use objective.samples.";
const USE_FORWARD = "is not supported by the adjoint method. Use breakpoints, or forward sensitivities.";
const REFUSED = {
  tEval: NO_ROWS,
  denseOutput: NO_ROWS,
  maxOutputBytes: "is of no use to a gradient. Use maxTrajectoryBytes.",
  events: USE_FORWARD,
  onStep: "is not supported by the adjoint method, which may take a step more than once.",
  quadrature: "is of no use to a gradient. Use objective.integrand.",
  sensitivity: "is for a solve. A gradient needs none.",
};

const DEFAULT_BYTES = 2 ** 26;

/** Also gives the plan its default `maxStep`. */
export function readGradientOptions(
  options: GradientOptions,
  parameterGradient: GradientSettings["parameterGradient"],
  plan: Plan & CommonSettings,
): GradientSettings {
  const { driver, model } = plan;
  for (const [key, value] of Object.entries(options)) {
    const unused = value === undefined || (key === "events" && driver.events.length === 0);
    if (Object.hasOwn(REFUSED, key) && !unused) refuse(key, REFUSED[key as keyof typeof REFUSED]);
  }
  if (options.maxStep === undefined) Object.assign(plan, { maxStep: defaultMaxStep(plan) });
  const least = leastTrajectoryBytes(model.size);
  const bytes = readNumber(
    "maxTrajectoryBytes",
    options.maxTrajectoryBytes,
    LIMIT,
    Math.max(DEFAULT_BYTES, least),
  );
  if (bytes < least)
    refuse("maxTrajectoryBytes", `is ${bytes}, but ${model.size} unknowns need at least ${least}.`);
  return {
    objective: readObjective(options.objective, driver.start, driver.end),
    maxTrajectoryBytes: bytes,
    parameterGradient: readOptionalFunction("parameterGradient", parameterGradient),
  };
}

/**
 * Bounds the steps of both passes. A pulse in ∂F/∂p or in the integrand need leave no trace in y, as when a control
 * is zero, so the error tests alone would let either pass step over it.
 */
function defaultMaxStep({ driver: { start, end }, minStep }: CommonSettings): number {
  return Math.max(LONGEST_GAP * Math.abs(end - start), minStep, SHORTEST_STEP, timeTolerance(start, end));
}
