import { Failure, callUser } from "../../core/failure.js";
import { Linearization, type RootSearch } from "../../derivatives/linearization.js";
import { Constraints, satisfies } from "../../model/constraints.js";
import type { Model } from "../../model/model.js";
import { checkSynchronous } from "../../model/returned.js";
import { copyIn } from "../../wasm/transfer.js";
import type { Vector } from "../../wasm/workspace.js";
import { UNIT, VariableScales, vectorOf } from "./scales.js";
import type { NonlinearSettings } from "./types.js";

/** The increment of a difference, as a share of its variable, is at least a few roundings. */
const LEAST_INCREMENT = 2 ** -50;

/** The point that a search has reached, F there, and the moves that every method makes from it. */
export class Iterate {
  readonly system: Linearization;
  readonly search: RootSearch & { residualError: number };
  readonly scales: VariableScales;
  /** Trial points are base − damping·direction. */
  readonly direction: Vector;
  /** The last point accepted, and F there. */
  readonly base: Vector;
  readonly baseResidual: Vector;
  readonly firstGuess: { readonly y: Vector; readonly residual: Vector };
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
    this.firstGuess = { y: vectorOf(model, settings.u0), residual: workspace.vector(size) };
    this.constraints = settings.constraints && new Constraints(model, settings.constraints);
    this.residualScale =
      settings.residualScale === undefined ? undefined : vectorOf(model, settings.residualScale);
    this.search = this.system.search = {
      rowScales: this.residualScale ?? workspace.vector(size),
      fixedScales: this.residualScale !== undefined,
      residualError: settings.tuning.residualError,
      typicalNorm: 1 / UNIT,
      reduction: 0,
      inverseNorm: 0,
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

  /** Whether u has grown a millionfold since the first guess, and F has not fallen as much. Rounding may then swallow F. */
  hasRunOff(): boolean {
    const { system, scales, firstGuess } = this;
    return (
      UNIT * scales.relativeLength(system.y, firstGuess.y) > 1 &&
      this.merit() > UNIT * this.merit(firstGuess.residual)
    );
  }

  /** The damping that `maxStep` allows. */
  largestDamping(): number {
    const { maxStep } = this.settings;
    return maxStep < Infinity ? Math.min(1, maxStep / this.scales.length(this.direction)) : 1;
  }

  /** Goes to a trial point within the constraints. Returns its merit. */
  tryDamping(damping: number): number {
    const { system, base, model } = this;
    model.kernels.linearSum(model.size, 1, base.address, -damping, this.direction.address, system.y.address);
    this.projected = this.constraints?.project(base.address, system.y.address) ?? false;
    if (!model.reductions.isFinite(system.y.address)) return Infinity;
    system.evaluate();
    return this.merit();
  }

  /** Goes to the trial point with zero for each variable that is within its tolerance of it. False if there is none. */
  tryZeros(): boolean {
    const { system, model, scales, settings } = this;
    const u = system.y.view;
    const { doubles } = model.workspace.heap;
    const first = scales.tolerances(system.y) / 8;
    let changed = false;
    for (let i = 0; i < u.length; i++) {
      if (u[i] === 0 || Math.abs(u[i]) > doubles[first + i] || !satisfies(settings.constraints?.[i] ?? 0, 0))
        continue;
      u[i] = 0;
      changed = true;
    }
    if (!model.reductions.any(changed)) return false;
    system.evaluate();
    return true;
  }

  /** Limits the increments of differences to this share of the variables. Returns whether that at least halves them. */
  shortenDifferences(share: number): boolean {
    const before = this.search.residualError;
    this.search.residualError = Math.min(
      this.settings.tuning.residualError,
      Math.max(share, LEAST_INCREMENT) ** 2,
    );
    return this.search.residualError <= before / 4;
  }

  /** The damping at which a line search gives up. */
  smallestDamping(): number {
    const { stepTolerance, residualError } = this.settings.tuning;
    const shortening = Math.sqrt(this.search.residualError / residualError);
    return (stepTolerance * shortening) / this.scales.relativeLength(this.direction, this.base);
  }

  /** Makes the trial point, which `damping` led to, the next iterate. */
  accept(damping: number): void {
    const { model, system } = this;
    const { onIteration, maxIterations } = this.settings;
    if (model.stats.newtonIterations >= maxIterations)
      throw new Failure("too-many-iterations", `no root was reached in ${maxIterations} iterations`);
    model.stats.newtonIterations++;
    model.stats.lastStep = damping * this.scales.length(this.direction);
    this.keep();
    if (!onIteration) return;
    const norm = this.residualNorm();
    model.stage(system);
    const returned = callUser("onIteration", () => onIteration(model.staged.y.view, norm));
    checkSynchronous("onIteration", returned);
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
