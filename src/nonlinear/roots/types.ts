import type { Vec } from "../../core/types.js";
import type { JacobianCallbacks } from "../../derivatives/linearization.js";
import type { LinearSolver } from "../../linear/types.js";
import type { ModelSettings } from "../../model/model.js";

/** Which derivatives of a root are wanted, and how they are found. */
export interface NonlinearSensitivityOptions {
  /** The indices of the parameters, in the order of the results. Default: all. */
  params?: ArrayLike<number>;
  /** Writes ∂F/∂u·s + ∂F/∂p·dp. Default: difference quotients. */
  residual?(this: void, u: Vec, s: Vec, dp: Vec, out: Vec, p: Vec): void;
}

/** The inner limits of `solveNonlinear`. */
export interface NonlinearTuning {
  /** The most iterations on one Jacobian or preconditioner; 1 gives Newton's method proper. Default 10. */
  maxJacobianAge?: number;
  /** The line search gives up at a step of this share of |u| + 1/`uScale`. Default ε^(2/3). */
  stepTolerance?: number;
  /** The factor of `"choice2"`. Default 0.9. */
  forcingGamma?: number;
  /** Its exponent. Default 2. */
  forcingAlpha?: number;
  /** Whether the last Krylov solves are spared digits that the tolerances do not need. Default true. */
  forcingFloor?: boolean;
  /** The relative error in computing F, which sizes the difference quotients for J·v. Default ε. */
  residualError?: number;
}

/** One value for all variables, or one for each. */
export type Each = number | Float64Array;

/** `NonlinearOptions`, checked and complete. */
export interface NonlinearSettings {
  readonly model: ModelSettings;
  readonly u0: Float64Array;
  readonly rtol: number;
  readonly atol: Each | undefined;
  /** NaN for the test by `rtol` and `atol`. */
  readonly residualTolerance: number;
  readonly uScale: Each;
  readonly residualScale: Each | undefined;
  readonly constraints: Float64Array | undefined;
  readonly maxStep: number;
  readonly maxIterations: number;
  readonly lineSearch: boolean;
  readonly fallback: boolean;
  readonly forcing: "choice1" | "choice2" | number;
  readonly linearSolver: LinearSolver;
  readonly derivatives: JacobianCallbacks;
  readonly tuning: Required<NonlinearTuning>;
  readonly onIteration: ((u: Vec, residualNorm: number) => void) | undefined;
}
