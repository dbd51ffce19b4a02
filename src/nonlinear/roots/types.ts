import type { Communicator } from "../../core/communicator.js";
import type { Stats } from "../../core/stats.js";
import type { Constraint, Vec, Warning } from "../../core/types.js";
import type { Matrix } from "../../derivatives/types.js";
import type { LinearSolver } from "../../linear/types.js";
import type { ThreadPool } from "../../model/pool.js";

/** A system F(u) = 0, and how to solve it. */
export interface NonlinearOptions {
  /** Writes F into every entry of `out`. NaN or ±Infinity asks for a shorter step; throwing stops the solve. */
  residual(this: void, u: Vec, out: Vec, p: Vec): void;
  /** The first guess. */
  u0: ArrayLike<number>;
  /** Copied, and passed to callbacks as `p`. */
  params?: ArrayLike<number>;
  /** One for each variable, used by messages. */
  names?: readonly string[];
  /** The error allowed in each variable is rtol·|u| + atol. Default 1e-6; 0 is allowed. */
  rtol?: number;
  /** For all variables or for each. Default 1e-9/`uScale`. */
  atol?: number | ArrayLike<number>;
  /** Stops once no entry of `residualScale`·F is larger than this, in place of the test by `rtol` and `atol`. */
  residualTolerance?: number;
  /** The reciprocal of each variable's typical size. Default 1. */
  uScale?: number | ArrayLike<number>;
  /** The reciprocal of each equation's typical size. Default: measured for the search, and 1 for the norm reported. */
  residualScale?: number | ArrayLike<number>;
  /** A bound on the sign of all variables, or of each. */
  constraints?: Constraint | readonly (Constraint | null)[];
  /** The longest step, as the Euclidean norm of `uScale` times it. Default Infinity. */
  maxStep?: number;
  /** For the whole solve. Default 500. */
  maxIterations?: number;
  /** If false, a step is shortened only where F is not finite. Default true. */
  lineSearch?: boolean;
  /** Whether other methods are tried where Newton's stalls. Default true. */
  fallback?: boolean;
  /** The share of its residual that a Krylov solve may leave: a choice of Eisenstat and Walker, or a constant. */
  forcing?: "choice1" | "choice2" | number;
  /** Default: chosen from the size and the detected structure. */
  linearSolver?: LinearSolver;
  /** Spreads the solve over the ranks of `mpiWorld()`. Each gives and gets its own slice of the variables. */
  communicator?: Communicator;
  /** Writes ∂F/∂u. Default: difference quotients. */
  jacobian?(this: void, u: Vec, J: Matrix, p: Vec): void;
  /** Writes ∂F/∂u·v, for a Krylov solver. Default: a difference quotient. */
  jacobianTimes?(this: void, u: Vec, v: Vec, out: Vec, p: Vec): void;
  /** Asks for the derivatives of the root with respect to `params`. */
  sensitivity?: boolean | NonlinearSensitivityOptions;
  /** The method's inner limits, which few problems need. */
  tuning?: NonlinearTuning;
  /** Called with each new iterate, and its `residualNorm`. */
  onIteration?(this: void, u: Vec, residualNorm: number): void;
  /** Threads that share the linear algebra of a large system, from `createThreadPool`. */
  pool?: ThreadPool;
  /** The library itself never prints. */
  onWarning?(this: void, warning: Warning): void;
}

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

/** The work that `solveNonlinear` has done. */
export interface NonlinearStats extends Pick<
  Stats,
  | "residualEvaluations"
  | "differenceEvaluations"
  | "jacobianEvaluations"
  | "factorizations"
  | "linearIterations"
  | "linearFailures"
  | "jacobianProducts"
  | "preconditionerSetups"
  | "preconditionerSolves"
  | "preconditionerEvaluations"
  | "workspaceBytes"
  | "linearSolver"
> {
  /** Steps taken, those of fallbacks too. */
  newtonIterations: number;
  /** Times that a step was shortened. */
  backtracks: number;
  /** Line searches that had to keep a step too short for Goldstein's second condition. */
  betaConditionFailures: number;
  /** Times that another method took over from Newton's. */
  fallbacks: number;
  /** The length of the last step, in the norm of `maxStep`. */
  lastStep: number;
}

/** A root of F. Every array is yours to keep. */
export interface NonlinearSolution {
  /** The root. */
  u: Vec;
  /** The largest entry of |`residualScale`·F| there. */
  residualNorm: number;
  /** `sensitivities[j]` is ∂u/∂p for the j-th parameter asked for. Empty without `sensitivity`. */
  sensitivities: Vec[];
  /** What `onWarning` was given, or would have been. */
  warnings: Warning[];
  /** The work done. */
  stats: NonlinearStats;
}
