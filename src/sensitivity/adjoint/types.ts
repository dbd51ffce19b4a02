import type { Stats } from "../../core/stats.js";
import type { Vec, Warning } from "../../core/types.js";
import type { ObjectiveSettings } from "../objective.js";

/** The work of a gradient. `residualEvaluations` and `workspaceBytes` cover both passes; so do a Krylov solver's counters. The rest of `Stats` covers the forward one. */
export interface GradientStats extends Stats {
  /** Accepted steps of the adjoint system. */
  backwardSteps: number;
  /** Its steps that were tried again. */
  backwardFailures: number;
  /** Factorisations of its matrix, or setups of its preconditioner. */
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

export interface GradientSettings {
  readonly objective: ObjectiveSettings;
  readonly maxTrajectoryBytes: number;
  /** For an ODE it gives λᵀ·∂f/∂p, which has the opposite sign. */
  readonly parameterGradient:
    ((t: number, y: Vec, yp: Vec, lambda: Vec, out: Vec, p: Vec) => void) | undefined;
}
