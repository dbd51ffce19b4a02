import type { Address } from "../../wasm/kernels/index.js";
import { padded, type Vector } from "../../wasm/workspace.js";
import type { Blocks } from "./layout.js";
import type { AdjointSystem } from "./system.js";

/** A component that matters less than this share of the most telling one is held to an absolute tolerance. */
const FLOOR_SHARE = 0.1;

/** Before an integrand has built μ up, its size is taken from this share of a forward step. */
const SOURCE_SHARE = 0.01;

/** Keeps a tolerance positive while everything is zero. */
const TINY = 1e-280;

/**
 * The adjoint system's tolerances. μᵢ times the size of yᵢ, and qⱼ times that of pⱼ, are changes in the objective.
 * The largest such change so far sets the absolute tolerances, so no unit of the objective, the equations or the
 * variables enters them.
 */
export class AdjointTolerances {
  private influence = 0;
  private readonly inverseSizes: Vector;
  private readonly inverseParams: Vector;
  private readonly floors: Vector;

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
    this.floors = workspace.vector(padded(Math.max(size, blocks.paramCount)));
  }

  /** Takes note of μ at the system's point. */
  observe(mu: Address): void {
    const { model, point, forward, source } = this.system;
    const { kernels, size, reductions } = model;
    const local = this.floors.address;
    const scratch = model.scratch.address;
    kernels.absolute(size, point.y.address, local);
    kernels.linearSum(size, 1, local, 1, forward.scales.floors.address, local);
    kernels.multiply(size, local, mu, scratch);
    let influence = reductions.largest(scratch);
    if (forward.settings.objective.integrand) {
      kernels.multiply(size, local, source.address, scratch);
      influence = Math.max(influence, SOURCE_SHARE * Math.abs(point.stepSize) * reductions.largest(scratch));
    }
    if (influence > this.influence && influence < Infinity) this.influence = influence;
  }

  /** Writes the weights of the error test for `state`. μ and q count alike, however many entries each has. */
  weigh(state: Address, weights: Address): void {
    const { size, paramCount, gradient, lambda, total } = this.blocks;
    const { model, point, parameterSource } = this.system;
    const { kernels } = model;
    const floors = this.floors.address;
    const floor = FLOOR_SHARE * this.influence;
    kernels.scale(size, floor, this.inverseSizes.address, floors);
    this.invert(size, total / size, state, weights);
    if (lambda > 0) kernels.fill(padded(size), 0, weights + lambda);
    if (paramCount === 0) return;
    const share = FLOOR_SHARE * SOURCE_SHARE * Math.abs(point.stepSize);
    kernels.absolute(paramCount, parameterSource.address, floors);
    kernels.linearSum(paramCount, share, floors, floor, this.inverseParams.address, floors);
    this.invert(paramCount, total / paramCount, state + gradient, weights + gradient);
  }

  /** Writes the weights for an iteration on λ, each entry of which acts through an equation of its own size. */
  weighLambda(lambda: Address, weights: Address): void {
    const { model, solver } = this.system;
    const floor = FLOOR_SHARE * this.influence * Math.abs(solver.rate);
    model.kernels.scale(model.size, floor, solver.equationScales.address, this.floors.address);
    this.invert(model.size, 1, lambda, weights);
  }

  /** weights = √emphasis/(rtol·(|x| + floors)) */
  private invert(count: number, emphasis: number, x: Address, weights: Address): void {
    const { kernels } = this.system.model;
    const rtol = this.system.forward.scales.rtol / Math.sqrt(emphasis);
    const { address, view } = this.floors;
    kernels.scale(count, rtol, address, address);
    kernels.addConstant(count, address, TINY, address);
    if (count % 2 === 1) view[count] = 1;
    kernels.errorWeights(count, rtol, address, x, weights);
  }
}
