import { callbackFailure, Failure } from "../core/failure.js";
import { Linearization, type RootSearch } from "../linear/linearization.js";
import { Constraints } from "../model/constraints.js";
import type { Model } from "../model/model.js";
import { copyIn } from "../wasm/transfer.js";
import type { Vector } from "../wasm/workspace.js";
import type { NonlinearSettings } from "./options.js";
import { UNIT, VariableScales, vectorOf } from "./scales.js";

/** The point that a search has reached, F there, and the moves that every method makes from it. */
export class Iterate {
  readonly system: Linearization;
  readonly search: RootSearch;
  readonly scales: VariableScales;
  /** Trial points are `base` less a share of this. */
  readonly direction: Vector;
  /** The last point accepted, and F there. */
  readonly base: Vector;
  readonly baseResidual: Vector;
  /** Scratch for probes of F. */
  readonly work: Vector;
  /** Whether a constraint has bent the move to the trial point. */
  projected = false;
  betaConditionFailures = 0;
  fallbacks = 0;
  private readonly constraints: Constraints | undefined;
  private readonly residualScale: Vector | undefined;

  constructor(
    readonly model: Model,
    readonly settings: NonlinearSettings,
  ) {
    const { workspace, size } = model;
    this.scales = new VariableScales(model, settings);
    this.system = new Linearization(model, this.scales.weights, settings.derivatives);
    this.direction = workspace.vector(size);
    this.work = workspace.vector(size);
    this.base = workspace.vector(size);
    this.baseResidual = workspace.vector(size);
    this.constraints = settings.constraints && new Constraints(model, settings.constraints);
    this.residualScale =
      settings.residualScale === undefined ? undefined : vectorOf(model, settings.residualScale);
    this.search = this.system.search = {
      rowScales: this.residualScale ?? workspace.vector(size),
      fixedScales: this.residualScale !== undefined,
      residualError: settings.tuning.residualError,
      typicalNorm: 1 / UNIT,
      reduction: 0,
      gain: 0,
    };
    copyIn(settings.u0, this.system.y.view);
    this.scales.weigh(this.system.y);
  }

  /** What the search reduces: the root mean square of the scaled equations. Infinity where F is not finite. */
  merit(residual: Vector = this.system.residual): number {
    const norm = this.model.reductions.norm(residual.address, this.search.rowScales.address);
    return norm < Infinity ? norm : Infinity;
  }

  /** The norm that the user sees. */
  residualNorm(): number {
    const { kernels, size, scratch, reductions } = this.model;
    const { address } = this.system.residual;
    if (!this.residualScale) return reductions.largest(address);
    kernels.multiply(size, address, this.residualScale.address, scratch.address);
    return reductions.largest(scratch.address);
  }

  /** Whether F alone shows that this is a root. */
  isRoot(): boolean {
    return this.residualNorm() <= (this.settings.residualTolerance || 0);
  }

  /** The share of `direction` that `maxStep` allows. */
  longestShare(): number {
    const { maxStep } = this.settings;
    return maxStep < Infinity ? Math.min(1, maxStep / this.scales.length(this.direction)) : 1;
  }

  /** Goes to a trial point within the constraints. Returns its merit. */
  tryShare(share: number): number {
    const { system, base, model } = this;
    model.kernels.linearSum(model.size, 1, base.address, -share, this.direction.address, system.y.address);
    this.projected = this.constraints?.project(base.address, system.y.address) ?? false;
    if (!model.reductions.isFinite(system.y.address)) return Infinity;
    system.evaluate();
    return this.merit();
  }

  /** Makes the trial point, which `share` led to, the next iterate. */
  accept(share: number): void {
    const { model, system } = this;
    const { onIteration, maxIterations } = this.settings;
    if (model.stats.newtonIterations >= maxIterations)
      throw new Failure("too-many-iterations", `no root was reached in ${maxIterations} iterations`);
    model.stats.newtonIterations++;
    model.stats.lastStep = share * this.scales.length(this.direction);
    this.keep();
    if (!onIteration) return;
    const norm = this.residualNorm();
    model.stage(system);
    try {
      onIteration(model.staged.y.view, norm);
    } catch (cause) {
      throw callbackFailure("onIteration", cause);
    }
  }

  /** Makes the present point the base. */
  keep(): void {
    const { kernels, size } = this.model;
    kernels.copy(size, this.system.y.address, this.base.address);
    kernels.copy(size, this.system.residual.address, this.baseResidual.address);
  }

  /** Goes back to the base. */
  retreat(): void {
    const { kernels, size } = this.model;
    kernels.copy(size, this.base.address, this.system.y.address);
    kernels.copy(size, this.baseResidual.address, this.system.residual.address);
  }

  jumpTo(u: Float64Array): void {
    copyIn(u, this.system.y.view);
    this.system.evaluate();
    this.keep();
  }
}
