import type { Failure } from "../core/failure.js";
import type { Address, AllKernels } from "../wasm/kernels/index.js";
import type { Vector } from "../wasm/workspace.js";

/** What a method can learn from a solver that iterates on the present J until its error is within the tolerance. */
export interface InexactSolves {
  /** The share of the `residualNorm` of its right-hand side that the last solve left. */
  readonly reduction: number;
  /** The iterations that an old preconditioner has cost. Whoever takes them into account resets this. */
  lostIterations: number;
  /** The size of a residual in the norm that a solve reduces, which depends only on the last `setup` and the weights. */
  residualNorm(rightSide: Vector): number;
  /** out = J·v, by the user's `jacobianTimes`. */
  multiply?(v: Address, out: Vector): void;
}

/** The size of each row of ∂F/∂y and of ∂F/∂y′, with each column in units of its variable's tolerance. */
export interface RowSizes {
  readonly stateSums: Address;
  readonly massSums: Address;
  readonly massDiagonal: Address;
}

/** A linear solver bound to one `Linearization`. It does not know which method calls it. */
export interface LinearEngine {
  /** Whether `solve` uses the present point and α. If not, it uses those of the last `setup`. */
  readonly iterative: boolean;
  readonly inexact?: InexactSolves;
  /** Whether `setup` can serve a new α without evaluating derivatives again. */
  readonly keepsJacobian: boolean;
  /** What a `setup` without evaluation costs, and what the evaluation adds, both in Newton iterations. */
  readonly factorCost: number;
  readonly evaluationCost: number;
  /** Where the Jacobian is stored and `solve` uses it as it was. Valid until the next `setup`. */
  readonly rowSizes?: RowSizes;
  /** Prepares for the present α. Returns false if J is singular or not finite. */
  setup(evaluate: boolean): boolean;
  /** x = J⁻¹·rightSide, which is left as it is. Returns false if that failed. */
  solve(rightSide: Vector, x: Vector): boolean;
  /** x = J⁻ᵀ·rightSide, under the same terms. Absent where the solver cannot, as with a user's own. */
  solveTransposed?(rightSide: Vector, x: Vector, kernels: AllKernels): boolean;
  /** Why the latest `setup` or `solve` failed, if it did and a check has found the cause in the solver's own parts. */
  explainFailure?(): Failure | undefined;
  /** Where the Jacobian is stored: writes the diagonal of ∂F/∂y as last evaluated. */
  readDiagonal?(out: Vector): void;
  /** Frees whatever the workspace does not. */
  dispose?(): void;
}
