import type { AccurateStore } from "../../derivatives/accurate/store.js";
import { createLu } from "../../linear/direct/automatic.js";
import { ShiftedSolver } from "../../linear/direct/shifted.js";
import type { LinearSolver } from "../../linear/types.js";
import type { TransposedKrylov } from "./krylov.js";
import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";

/** Up to this cost, in iterations, the matrix is factorised at every step. */
const CHEAP_FACTORIZATION = 2.5;

/**
 * Solves with (A + rate·M)ᵀ. A Krylov solver serves until it fails, unless LU is cheap. The LU is of the kind that the
 * user's linear solver names, or else of the kind that suits the pattern.
 */
export class TransposedSolver {
  /** That of the factors; NaN when there are none. */
  rate = NaN;
  readonly direct: ShiftedSolver;
  private readonly kernels: AllKernels;

  constructor(
    readonly matrices: AccurateStore,
    private readonly counts: { factorizations: number },
    linearSolver?: LinearSolver,
    private readonly krylov?: TransposedKrylov,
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

  get iterative(): boolean {
    return !!this.krylov?.engine && !this.cheap;
  }

  /** Prepares for this rate and the present matrices. Returns false if that shows them to be singular. */
  factor(rate: number): boolean {
    this.matrices.sumRows();
    this.rate = rate;
    if (this.iterative) return true;
    this.counts.factorizations++;
    if (this.direct.factor(rate)) return true;
    this.rate = NaN;
    return false;
  }

  /**
   * Returns false, with NaN in x, if the matrix is singular. The two vectors may be the same. With a `share`, x holds a
   * guess, and an iteration may leave that share of the right-hand side. Otherwise it goes on to rounding.
   */
  solve(rightSide: Address, x: Address, share = 0): boolean {
    const { kernels, rate } = this;
    if (this.iterative) {
      if (this.krylov?.solve(rate, rightSide, x, share, share === 0)) return true;
      this.factor(rate);
    }
    if (Number.isNaN(this.rate)) kernels.fill(this.matrices.pattern.size, NaN, x);
    else this.direct.solveTransposed(rightSide, x, kernels);
    return !Number.isNaN(this.rate);
  }
}
