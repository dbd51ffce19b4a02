import { readNumber, readOptionalFunction, refuse, LIMIT } from "../../core/input.js";
import type { Stats } from "../../core/stats.js";
import type { Vec, Warning } from "../../core/types.js";
import type { DaeOptions } from "../../api/dae/options.js";
import type { Plan } from "../../driver/session.js";
import type { OdeOptions } from "../../api/ode/options.js";
import { readObjective, type Objective, type ObjectiveSettings } from "../objective.js";
import { leastTrajectoryBytes } from "./trajectory.js";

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

/** The options of {@link daeGradient}. */
export type DaeGradientOptions = GradientOptions &
  Omit<
    DaeOptions,
    | "tEval"
    | "denseOutput"
    | "maxOutputBytes"
    | "events"
    | "onStep"
    | "quadrature"
    | "sensitivity"
    | "communicator"
  > & {
    /** Writes λᵀ·∂F/∂p into `out`, which starts as zeros. Default: two calls of `residual` for each parameter. */
    parameterGradient?(this: void, t: number, y: Vec, yp: Vec, lambda: Vec, out: Vec, p: Vec): void;
  };

/** The options of {@link odeGradient}. */
export type OdeGradientOptions = GradientOptions &
  Omit<
    OdeOptions,
    | "tEval"
    | "denseOutput"
    | "maxOutputBytes"
    | "events"
    | "onStep"
    | "quadrature"
    | "sensitivity"
    | "communicator"
  > & {
    /** Writes λᵀ·∂f/∂p into `out`, which starts as zeros. Default: two calls of `rhs` for each parameter. */
    parameterGradient?(this: void, t: number, y: Vec, lambda: Vec, out: Vec, p: Vec): void;
  };

/** The work of a gradient. `residualEvaluations` and `workspaceBytes` cover both passes; the rest of `Stats`, the forward one. */
export interface GradientStats extends Stats {
  /** Accepted steps of the adjoint system. */
  backwardSteps: number;
  /** Its steps that were tried again. */
  backwardFailures: number;
  /** Factorisations of its matrix. */
  backwardFactorizations: number;
  /** The share of `steps` that was taken again from checkpoints. */
  recomputedSteps: number;
  /** The most memory that the stored solution and its checkpoints took. */
  trajectoryBytes: number;
}

/** An objective and its derivatives. */
export interface Gradient {
  /** The objective. */
  value: number;
  /** `gradient[j]` is its derivative with respect to `params[j]`. */
  gradient: Vec;
  /** `gradientY0[i]` is its derivative with respect to `y0[i]`: zero where that is only a guess. */
  gradientY0: Vec;
  /** What `onWarning` was given, or would have been: the first ten of each code. */
  warnings: Warning[];
  /** The work done. */
  stats: GradientStats;
}

export const GRADIENT_KEYS = ["objective", "maxTrajectoryBytes", "parameterGradient"];

export interface GradientSettings {
  readonly objective: ObjectiveSettings;
  readonly maxTrajectoryBytes: number;
  /** For an ODE it gives λᵀ·∂f/∂p, which has the opposite sign. */
  readonly parameterGradient: DaeGradientOptions["parameterGradient"];
}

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

export function readGradientOptions(
  options: GradientOptions,
  parameterGradient: GradientSettings["parameterGradient"],
  { driver, model }: Plan,
): GradientSettings {
  for (const [key, value] of Object.entries(options)) {
    const unused = value === undefined || (key === "events" && driver.events.length === 0);
    if (Object.hasOwn(REFUSED, key) && !unused) refuse(key, REFUSED[key as keyof typeof REFUSED]);
  }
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
