import type { Failure } from "../../core/failure.js";
import type { Linearization } from "../../derivatives/linearization.js";
import type { Vector } from "../../wasm/workspace.js";
import type { InexactSolves, LinearEngine } from "../engine.js";
import { findFaultyCallback } from "./faulty-callback.js";
import { JacobianOperator } from "./jacobian-operator.js";
import { ConvergenceMonitor, solveFromStart, type KrylovMethod } from "./method.js";
import type { Side } from "./operator.js";
import { BuiltInPreconditioner, UserPreconditioner, type Preconditioner } from "./preconditioner.js";
import { KrylovSpace } from "./space.js";

/** With a forcing term there is no shorter step to fall back on, so this many times the iterations are allowed. */
const FORCED_ITERATION_FACTOR = 20;

export interface KrylovSettings {
  readonly preconditioner: Preconditioner | undefined;
  readonly side: Side;
  readonly maxIterations: number;
  readonly incrementFactor: number;
  readonly createMethod: (space: KrylovSpace) => KrylovMethod;
}

/** A Krylov method and its preconditioner, bound to a `Linearization`. A subclass says when a solve may stop. */
export abstract class KrylovEngine implements LinearEngine, InexactSolves {
  readonly iterative = true;
  readonly inexact = this;
  lostIterations = 0;
  keepsJacobian = false;
  factorCost = 0;
  evaluationCost = 0;
  protected readonly preconditioner: LinearEngine | undefined;
  protected readonly builtIn: boolean;
  protected readonly operator: JacobianOperator;
  protected readonly space: KrylovSpace;
  protected readonly method: KrylovMethod;
  protected readonly monitor = new ConvergenceMonitor();

  constructor(
    protected readonly system: Linearization,
    protected readonly settings: KrylovSettings,
    side = settings.side,
  ) {
    const { workspace, size, reductions } = system.model;
    const given = settings.preconditioner;
    this.builtIn = given instanceof BuiltInPreconditioner;
    if (given instanceof BuiltInPreconditioner) this.preconditioner = this.locally(() => given.bind(system));
    else this.preconditioner = given && new UserPreconditioner(given, system);
    this.operator = new JacobianOperator(system, given ? side : "none", this.preconditioner);
    this.space = new KrylovSpace(workspace, size, reductions, this.operator);
    this.method = settings.createMethod(this.space);
  }

  abstract solve(rightSide: Vector, x: Vector): boolean;

  get reduction(): number {
    const { residual, first } = this.monitor;
    return residual && residual / first;
  }

  setup(evaluate: boolean): boolean {
    const { preconditioner, system } = this;
    const { model } = system;
    if (!preconditioner) return true;
    if (this.builtIn || this.settings.preconditioner?.setup) model.stats.preconditionerSetups++;
    const exchange = (): void => model.evaluate(system.t, system, model.scratch);
    const ready = this.locally(() => preconditioner.setup(evaluate), evaluate ? exchange : undefined);
    this.keepsJacobian = preconditioner.keepsJacobian;
    // All that steers the solve is agreed on among ranks.
    this.factorCost = model.reductions.maximum(preconditioner.factorCost);
    this.evaluationCost = model.reductions.maximum(preconditioner.evaluationCost);
    return !model.reductions.any(!ready);
  }

  residualNorm(rightSide: Vector): number {
    return this.space.start(rightSide, this.method.residual);
  }

  explainFailure(): Failure | undefined {
    return findFaultyCallback(this.system, this.operator, this.method);
  }

  dispose(): void {
    this.preconditioner?.dispose?.();
  }

  /** Runs the method from x = 0, once the monitor has begun. Returns whether the error is within its tolerance. */
  protected iterate(x: Vector): boolean {
    const { system, monitor } = this;
    monitor.maxIterations = (system.forcing > 0 ? FORCED_ITERATION_FACTOR : 1) * this.settings.maxIterations;
    const solved = solveFromStart(this.space, this.method, monitor, x);
    system.model.stats.linearIterations += monitor.iterations;
    return solved;
  }

  /**
   * Each rank has a built-in preconditioner of its own block of J. Its differences are taken with the halo held still
   * (IDA guide, section 4.7), so each rank may take as many as it needs.
   */
  private locally<T>(work: () => T, exchange?: () => void): T {
    const { ranks } = this.system.model.settings;
    return ranks && this.builtIn ? ranks.locally(work, exchange) : work();
  }
}
