import { writeHeader } from "../../derivatives/layout.js";
import type { JacobianStore } from "../../derivatives/store.js";
import type { Model } from "../../model/model.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import type { AbsorbingFactorization, Factorization, StridedFactorization } from "../lu/factorization.js";

export type Factors = Factorization | StridedFactorization | AbsorbingFactorization;

/**
 * Solves with J = ∂F/∂y + α·∂F/∂y′ for one α, by factors of R·J, where the diagonal R equilibrates the rows. It only
 * reads the store, so several solvers can share one.
 */
export class ShiftedSolver {
  /** R, in powers of two. */
  readonly rowScales: Address;
  /** The header of the layout of `factors.values`. */
  private readonly target: Address;
  // Asking stores and factors of many classes at every solve is slow.
  private readonly model: Model;
  private readonly absorbing: AbsorbingFactorization | undefined;

  /** `factors` have the store's layout, or dense or band storage with room for its sparse pattern. */
  constructor(
    private readonly store: JacobianStore,
    readonly factors: Factors,
  ) {
    const { workspace, layout, system } = store;
    const { size } = (this.model = system.model);
    this.absorbing = "apply" in factors ? factors : undefined;
    this.rowScales = workspace.doubles(size);
    this.target = "stride" in factors ? writeHeader(workspace, size, factors) : layout.address;
  }

  /** Returns false if J is singular or not finite. */
  factor(alpha: number): boolean {
    const { rowScales, factors, target } = this;
    const { system, layout, state, mass, massDiagonal, stateSums, massSums } = this.store;
    const { kernels, size } = system.model;
    kernels.chooseRowScales(size, stateSums, alpha, massSums, rowScales);
    kernels.assemble(layout.address, state, alpha, mass, massDiagonal, rowScales, target, factors.values);
    return factors.factor(rowScales) < 0;
  }

  /** x = J⁻¹·rightSide = (R·J)⁻¹·R·rightSide. The two vectors may be the same, except with absorbing factors. */
  solve(rightSide: Address, x: Address): void {
    const { kernels, size } = this.model;
    if (this.absorbing) return this.absorbing.apply(rightSide, x);
    kernels.multiply(size, rightSide, this.rowScales, x);
    (this.factors as Factorization).solve(x);
  }

  /** x = J⁻ᵀ·rightSide = R·(R·J)⁻ᵀ·rightSide */
  solveTransposed(rightSide: Address, x: Address, kernels: AllKernels): void {
    const { size } = this.model;
    const { factors } = this;
    if ("apply" in factors) return factors.applyTransposed(rightSide, x, kernels);
    kernels.copy(size, rightSide, x);
    factors.solveTransposed(x, kernels);
    kernels.multiply(size, x, this.rowScales, x);
  }
}
