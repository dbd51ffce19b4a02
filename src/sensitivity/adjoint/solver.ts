import { checkFits } from "../../linear/direct/engine.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { BandLu } from "../../linear/lu/band-lu.js";
import { DenseLu } from "../../linear/lu/dense-lu.js";
import type { Factorization, StridedFactorization } from "../../linear/lu/factorization.js";
import { SparseLu } from "../../linear/lu/sparse-lu.js";
import { bandwidths, transpose } from "../../derivatives/sparsity/pattern.js";
import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import type { IndexVector, Vector } from "../../wasm/workspace.js";
import type { Matrices } from "../../derivatives/accurate/store.js";

/** As for the default linear solver. */
const NEVER_SPARSE = 64;
const NARROW_BAND = 25;
const FILLED = 0.25;

/** Up to this cost, in iterations, the matrix is factorised at every step. */
const CHEAP_FACTORIZATION = 2.5;

/** The scales of the equations serve while the rate stays within this factor. */
const SCALE_DRIFT = 4;

/**
 * Solves with (A + rate·M)ᵀ. The transpose itself is assembled, so the factorisations serve as they are. Its rows
 * are in units of the variables' sizes, so the pivots do not depend on how the equations are scaled.
 */
export class TransposedSolver {
  /** That of the factors; NaN when there are none. */
  rate = NaN;
  /** The reciprocal size of each equation in the factors. */
  readonly equationScales: Vector;
  private readonly stateSums: Vector;
  private readonly massSums: Vector;
  private readonly factors: Factorization;
  /** Where in the factors each entry of the pattern goes. */
  private readonly targets: IndexVector;
  /** The doubles of the factors that hold the matrix, zeros included. */
  private extent = 0;
  /** The scale of each entry, and the rate and the review of the matrices for which it was chosen. */
  private readonly entryScales: Address;
  private scaledRate = NaN;
  private scaledReview = -1;
  private readonly kernels: AllKernels;

  constructor(
    private readonly system: Linearization,
    readonly matrices: Matrices,
    private readonly sizes: Vector,
  ) {
    const { workspace, pattern } = matrices;
    const { size, rowIndices } = pattern;
    this.equationScales = workspace.vector(size);
    this.stateSums = workspace.vector(size);
    this.massSums = workspace.vector(size);
    this.kernels = allKernels(workspace.kernels);
    this.entryScales = workspace.doubles(rowIndices.length);
    this.targets = workspace.indices(rowIndices.length);
    const strided = this.chooseStrided();
    this.factors = strided ? this.mapStrided(strided) : this.mapSparse();
  }

  /** What a factorisation costs, in solves with their residuals. */
  get factorCost(): number {
    const { factorCost, solveCost } = this.factors;
    const entries = this.targets.view.length;
    return (factorCost / 2 + 6 * entries) / (solveCost + 4 * entries);
  }

  /** Whether new factors at every step cost less than iterating with old ones. */
  get cheap(): boolean {
    return this.factorCost <= CHEAP_FACTORIZATION;
  }

  /** The largest rate at which any equation on its own would move its variables; 0 if there is none. */
  fastestRate(): number {
    this.sumRows();
    const masses = this.massSums.view;
    return this.stateSums.view.reduce(
      (most, sum, i) => (masses[i] > 0 ? Math.max(most, sum / masses[i]) : most),
      0,
    );
  }

  /** Returns false if the matrix is singular. */
  factor(rate: number): boolean {
    const { kernels, factors, entryScales } = this;
    const { layout, state, mass, reviews } = this.matrices;
    const drift = rate / this.scaledRate;
    if (reviews !== this.scaledReview || !(drift < SCALE_DRIFT && drift > 1 / SCALE_DRIFT))
      this.rescale(rate);
    kernels.fill(this.extent, 0, factors.values);
    kernels.scatterEntries(
      layout.address,
      state.address,
      rate,
      mass.address,
      entryScales,
      this.targets.address,
      factors.values,
    );
    const regular = factors.factor() < 0;
    this.rate = regular ? rate : NaN;
    return regular;
  }

  /** The two vectors may be the same. */
  solve(rightSide: Address, x: Address): void {
    const { kernels, size } = this.system.model;
    kernels.multiply(size, rightSide, this.sizes.address, x);
    this.factors.solve(x);
    kernels.multiply(size, x, this.equationScales.address, x);
  }

  private rescale(rate: number): void {
    const { kernels, matrices, stateSums, massSums } = this;
    const scales = this.equationScales.address;
    this.sumRows();
    kernels.chooseRowScales(matrices.pattern.size, stateSums.address, rate, massSums.address, scales);
    kernels.scaleEntries(matrices.layout.address, scales, this.sizes.address, this.entryScales);
    this.scaledRate = rate;
    this.scaledReview = matrices.reviews;
  }

  private sumRows(): void {
    const { matrices, sizes } = this;
    matrices.absoluteTimes(matrices.state, sizes.address, this.stateSums.address);
    matrices.absoluteTimes(matrices.mass, sizes.address, this.massSums.address);
  }

  private chooseStrided(): StridedFactorization | undefined {
    const { workspace, pattern } = this.matrices;
    const { size, rowIndices } = pattern;
    const { lower, upper } = bandwidths(pattern);
    const width = lower + upper + 1;
    if (width < size / 2 && (width <= NARROW_BAND || rowIndices.length >= FILLED * width * size))
      return new BandLu(workspace, size, upper, lower);
    if (size > NEVER_SPARSE && rowIndices.length < FILLED * size * size) return undefined;
    checkFits(this.system, "the adjoint method", DenseLu.bytes(size), "forward sensitivities");
    return new DenseLu(workspace, size);
  }

  private mapStrided(factors: StridedFactorization): Factorization {
    const { size, columnStarts, rowIndices } = this.matrices.pattern;
    const { offset, stride } = factors;
    for (let j = 0, k = 0; j < size; j++)
      for (; k < columnStarts[j + 1]; k++) this.targets.view[k] = offset + j + rowIndices[k] * stride;
    this.extent = offset + size + (size - 1) * stride;
    return factors;
  }

  private mapSparse(): Factorization {
    const { workspace, pattern } = this.matrices;
    const transposed = transpose(pattern);
    const next = transposed.columnStarts.slice();
    pattern.rowIndices.forEach((row, k) => (this.targets.view[k] = next[row]++));
    return new SparseLu(workspace, transposed);
  }
}
