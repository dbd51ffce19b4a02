import type { AccurateStore } from "../../derivatives/accurate/store.js";
import { createLu } from "../../linear/direct/automatic.js";
import { ShiftedSolver } from "../../linear/direct/shifted.js";
import type { LinearSolver } from "../../linear/types.js";
import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";

/** Up to this cost, in iterations, the matrix is factorised at every step. */
const CHEAP_FACTORIZATION = 2.5;

/** Solves with (A + rate·M)ᵀ, by the kind of LU that the user's linear solver names or else that suits the pattern. */
export class TransposedSolver {
  /** That of the factors; NaN when there are none. */
  rate = NaN;
  readonly direct: ShiftedSolver;
  private readonly kernels: AllKernels;

  constructor(
    readonly matrices: AccurateStore,
    linearSolver: LinearSolver | undefined,
  ) {
    const { system, workspace, pattern } = matrices;
    this.kernels = allKernels(workspace.kernels);
    this.direct = new ShiftedSolver(matrices, createLu(system, workspace, pattern, linearSolver));
  }

  /** What a factorisation costs, in solves with their residuals. */
  get factorCost(): number {
    const { factorCost, solveCost } = this.direct.factors;
    const entries = this.matrices.layout.length;
    return (factorCost / 2 + 6 * entries) / (solveCost + 4 * entries);
  }

  /** Whether new factors at every step cost less than iterating with old ones. */
  get cheap(): boolean {
    return this.factorCost <= CHEAP_FACTORIZATION;
  }

  /** Returns false if the matrix is singular. */
  factor(rate: number): boolean {
    this.matrices.sumRows();
    const regular = this.direct.factor(rate);
    this.rate = regular ? rate : NaN;
    return regular;
  }

  /** The two vectors may be the same. */
  solve(rightSide: Address, x: Address): void {
    this.direct.solveTransposed(rightSide, x, this.kernels);
  }
}
