import { Failure } from "../../core/failure.js";
import { weyl } from "../../core/weyl.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { TermSettings } from "../objective.js";
import type { Blocks } from "./layout.js";
import type { AdjointSystem } from "./system.js";

/** The solution is taken for uncertain by this share of rtol. Its atol may be far above its error, so is left out. */
const NUDGE = 0.1;

/** A step below this share of the forward one may be following the forward pass's error. */
const SUSPECT_SHARE = 0.5;

/** Noise below this share of every tolerance is ignored, and not looked for during this many suspect steps. */
const NEGLIGIBLE = 0.25;
const PAUSE = 15;

/**
 * Where a misfit is nearly zero, ∂g/∂y is mostly the forward pass's error, which is rough and means nothing. So a
 * step is held no closer than to what a nudge of y, well within its tolerance, would do to that step.
 */
export class SourceNoise {
  /** Whether the noise mattered at the last step. */
  private matters = false;
  private pause = 0;
  private readonly factors: Vector;
  private readonly nudged: Vector;
  private readonly lambda: Vector;
  private readonly response: Address;

  constructor(
    private readonly system: AdjointSystem,
    private readonly blocks: Blocks,
    private readonly integrand: TermSettings,
  ) {
    const { workspace, size } = system.model;
    this.factors = workspace.vector(size);
    this.nudged = workspace.vector(size);
    this.lambda = workspace.vector(size);
    this.response = workspace.vector(Math.max(size, blocks.paramCount)).address;
    for (let i = 0; i < size; i++) this.factors.view[i] = 1 - NUDGE * system.forward.scales.rtol * weyl(i);
  }

  /** Lowers the `weights` of a step that has just been solved. */
  loosen(stepSize: number, alpha: number, weights: Address): void {
    const { system, response } = this;
    const { kernels } = system.model;
    const { terms, trajectory } = system.forward;
    const { size, paramCount, gradient } = this.blocks;
    const suspect = Math.abs(stepSize) < SUSPECT_SHARE * trajectory.spacing;
    if (!this.matters && (!suspect || this.pause-- > 0)) return;
    this.pause = this.matters ? 0 : PAUSE;
    this.matters = false;
    if (!this.differentiateNudged()) return;
    const lambda = this.lambda.address;
    kernels.linearSum(size, 1, terms.byState.address, -1, system.source.address, lambda);
    system.solver.solve(lambda, lambda);
    system.massTimes(lambda, response);
    this.addResponse(size, weights);
    if (paramCount === 0) return;
    system.products.multiply(lambda, response);
    kernels.linearSum(paramCount, 1, response, 1, system.parameterSource.address, response);
    kernels.linearSum(paramCount, 1 / alpha, response, -1 / alpha, terms.byParams.address, response);
    this.addResponse(paramCount, weights + gradient);
  }

  /** Returns false if the nudge leaves the integrand's domain. */
  private differentiateNudged(): boolean {
    const { model, point, forward } = this.system;
    model.kernels.multiply(model.size, point.y.address, this.factors.address, this.nudged.address);
    try {
      forward.terms.differentiate(
        this.integrand,
        model.clamp(point.t),
        this.nudged,
        forward.scales.sizes.view,
      );
      return true;
    } catch (error) {
      if (error instanceof Failure && error.code === "not-finite") return false;
      throw error;
    }
  }

  /** Adds |response| to each tolerance, of which the weight is the reciprocal times the emphasis of its block. */
  private addResponse(count: number, weights: Address): void {
    const { response } = this;
    const { kernels, reductions } = this.system.model;
    kernels.absolute(count, response, response);
    kernels.multiply(count, response, weights, response);
    kernels.scale(count, Math.sqrt(count / this.blocks.total), response, response);
    const largest = reductions.maximum(kernels.maxAbsolute(count, response));
    if (!(largest > NEGLIGIBLE && largest < Infinity)) return;
    this.matters = true;
    kernels.addConstant(count, response, 1, response);
    kernels.divide(count, weights, response, weights);
  }
}
