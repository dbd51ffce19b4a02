import type { Failure } from "../../core/failure.js";
import type { Vector } from "../../wasm/workspace.js";
import type { InexactSolves, LinearEngine } from "../engine.js";
import type { Linearization, RootSearch } from "../../derivatives/linearization.js";
import type { KrylovSettings } from "./engine.js";
import { findFaultyCallback } from "./faulty-callback.js";
import { JacobianOperator } from "./jacobian-operator.js";
import { Progress, solveFromStart, type KrylovMethod } from "./method.js";
import { BuiltInPreconditioner } from "./preconditioner.js";
import { bindBuiltIn } from "./rank-block.js";
import { RowScaling } from "./row-scaling.js";
import { SecantPreconditioner } from "./secant-preconditioner.js";
import { KrylovSpace } from "./space.js";
import { UserPreconditioner } from "./user-preconditioner.js";

/** There is no shorter step to fall back on, so this many times the iterations of a time step are allowed. */
const PATIENCE = 20;

/** A gain that is not seen again fades by this factor with each solve, since the Jacobian changes. */
const FADING = 0.5;

/**
 * A Krylov method in the search for a root. It reduces the very norm of the residual that the search does, by the
 * system's `forcing` term, so that even a rough solve gives a direction of descent. Hence it preconditions on the right.
 */
export class ForcedEngine implements LinearEngine, InexactSolves {
  readonly iterative = true;
  readonly inexact = this;
  readonly keepsJacobian = false;
  readonly factorCost = 0;
  readonly evaluationCost = 0;
  lostIterations = 0;
  private readonly preconditioner: LinearEngine | undefined;
  private readonly secant: SecantPreconditioner | undefined;
  private readonly operator: JacobianOperator;
  private readonly space: KrylovSpace;
  private readonly method: KrylovMethod;
  private readonly progress = new Progress();
  private scaling: RowScaling | undefined;
  /** How far `RowScaling` had to lengthen the differences. */
  private coarsening = 1;

  constructor(
    private readonly system: Linearization,
    private readonly search: RootSearch,
    private readonly settings: KrylovSettings,
  ) {
    const { workspace, size, reductions } = system.model;
    const given = settings.preconditioner;
    this.preconditioner =
      given instanceof BuiltInPreconditioner
        ? bindBuiltIn(given, system)
        : given && new UserPreconditioner(given, system);
    const side = !given ? "none" : settings.side === "both" ? "both" : "right";
    // Ours are in the units of J, as an update needs.
    if (given instanceof BuiltInPreconditioner && this.preconditioner)
      this.secant = new SecantPreconditioner(system, this.preconditioner);
    this.operator = new JacobianOperator(system, side, this.secant ?? this.preconditioner);
    this.space = new KrylovSpace(workspace, size, reductions, this.operator);
    this.method = settings.createMethod(this.space);
  }

  get reduction(): number {
    return this.search.reduction;
  }

  setup(evaluate: boolean): boolean {
    const { preconditioner, settings, search, operator, method } = this;
    const { stats, kernels, size } = this.system.model;
    if (settings.preconditioner instanceof BuiltInPreconditioner || settings.preconditioner?.setup)
      stats.preconditionerSetups++;
    if (preconditioner && !preconditioner.setup(evaluate)) return false;
    this.secant?.forget();
    const scales = search.rowScales.address;
    const sums = preconditioner?.rowSizes?.stateSums;
    if (!search.fixedScales && sums !== undefined) kernels.chooseRowScales(size, sums, 0, sums, scales);
    else if (!search.fixedScales) {
      const increment = (operator.increment = this.#increment());
      this.scaling ??= new RowScaling(this.space, operator);
      if (!this.scaling.measure(method.residual, method.spare)) return false;
      this.coarsening = operator.increment / increment;
      this.scaling.update();
      kernels.copy(size, operator.scales, scales);
    }
    operator.scales = scales;
    return true;
  }

  gauge(rightSide: Vector): number {
    return this.space.start(rightSide, this.method.residual);
  }

  solve(rightSide: Vector, x: Vector): boolean {
    const { system, search, progress } = this;
    const { stats } = system.model;
    this.operator.increment = this.coarsening * this.#increment();
    progress.begin(this.gauge(rightSide));
    progress.tolerance = Number.MAX_VALUE;
    progress.aim = system.forcing * progress.first;
    progress.maxIterations = PATIENCE * this.settings.maxIterations;
    solveFromStart(this.space, this.method, progress, x);
    stats.linearIterations += progress.iterations;
    search.reduction = progress.first && progress.residual / progress.first;
    search.gain = Math.max(FADING * search.gain, progress.gain < Infinity ? progress.gain : 0);
    const solved = progress.residual <= progress.aim;
    if (!solved) stats.linearFailures++;
    else this.secant?.learn(rightSide, x);
    return solved;
  }

  explainFailure(): Failure | undefined {
    return findFaultyCallback(this.system, this.operator, this.method);
  }

  /** The root of the error in F, times the size of the variables (the SUNDIALS paper, equation 8). */
  #increment(): number {
    const { system, search } = this;
    const size = Math.max(
      search.typicalNorm,
      system.model.reductions.norm(system.y.address, system.weights.address),
    );
    return this.settings.incrementFactor * Math.sqrt(search.residualError) * size;
  }

  dispose(): void {
    this.preconditioner?.dispose?.();
  }
}
