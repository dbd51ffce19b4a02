import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import { padded, type Vector } from "../../wasm/workspace.js";
import type { Blocks } from "./layout.js";
import type { AdjointSystem } from "./system.js";

/** A component that matters less than this share of the most telling one is held to an absolute tolerance. */
const FLOOR_SHARE = 0.1;

/** Before an integrand has built μ up, its size is taken from this share of a forward step. */
const SOURCE_SHARE = 0.01;

/**
 * The adjoint system's tolerances. μᵢ times the size of yᵢ, and qⱼ times that of pⱼ, are changes in the objective.
 * The largest such change so far sets the absolute tolerances, so no unit of the objective, the equations or the
 * variables enters them.
 */
export class AdjointTolerances {
  private influence: number;
  private readonly inverseSizes: Vector;
  private readonly inverseParams: Vector;
  private readonly kernels: AllKernels;

  constructor(
    private readonly system: AdjointSystem,
    private readonly blocks: Blocks,
  ) {
    const { workspace, kernels, size, keptParams } = system.model;
    this.inverseSizes = workspace.vector(size);
    kernels.invert(size, system.forward.scales.sizes.address, this.inverseSizes.address);
    this.inverseParams = workspace.vector(blocks.paramCount);
    keptParams.view.forEach(
      (value, j) => (this.inverseParams.view[j] = 1 / Math.max(Math.abs(value) || 1, 1e-100)),
    );
    this.kernels = allKernels(kernels);
    // The tail of a pulse in the integrand is not worth following below the rounding of the integral.
    this.influence = Number.EPSILON * (system.forward.integral?.magnitude ?? 0);
  }

  /** Takes note of μ at the system's point. */
  observe(mu: Address): void {
    const { model, point, forward, source } = this.system;
    const share = SOURCE_SHARE * Math.abs(point.stepSize);
    const floors = forward.scales.floors.address;
    const influence = model.reductions.maximum(
      this.kernels.largestInfluence(model.size, point.y.address, floors, mu, share, source.address),
    );
    if (influence > this.influence && influence < Infinity) this.influence = influence;
  }

  /** Writes the weights of the error test for `state`. μ and q count alike, however many entries each has. */
  weigh(state: Address, weights: Address): void {
    const { size, paramCount, gradient, lambda, total } = this.blocks;
    const { point, parameterSource, forward } = this.system;
    const { kernels } = this;
    const { rtol } = forward.scales;
    const floor = FLOOR_SHARE * this.influence;
    const units = this.inverseSizes.address;
    kernels.adjointWeights(size, rtol * Math.sqrt(size / total), state, floor, units, 0, units, weights);
    if (lambda) kernels.fill(padded(size), 0, weights + lambda);
    if (paramCount === 0) return;
    kernels.adjointWeights(
      paramCount,
      rtol * Math.sqrt(paramCount / total),
      state + gradient,
      floor,
      this.inverseParams.address,
      FLOOR_SHARE * SOURCE_SHARE * Math.abs(point.stepSize),
      parameterSource.address,
      weights + gradient,
    );
  }
}
