import { Failure } from "../../core/failure.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { InexactSolves, LinearEngine } from "../engine.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { findFaultyCallback } from "./faulty-callback.js";
import { InverseNorm } from "./inverse-norm.js";
import { LastingError } from "./lasting-error.js";
import { JacobianOperator } from "./jacobian-operator.js";
import { Progress, solveFromStart, type KrylovMethod } from "./method.js";
import type { Side } from "./operator.js";
import { BuiltInPreconditioner, type Preconditioner } from "./preconditioner.js";
import { bindBuiltIn } from "./rank-block.js";
import { RowScaling } from "./row-scaling.js";
import { KrylovSpace } from "./space.js";
import { UserPreconditioner } from "./user-preconditioner.js";

/** Far from a solution, a difference's step is at least this share of the update, or rounding in F would swallow it. */
const ROOT_EPSILON = 2 ** -26;

/**
 * A difference's step is one tolerance at most. F can curve sharply within that, so it is shortened to as little as
 * this share, while it stays this many roundings of the largest variable.
 */
const LEAST_INCREMENT = 1e-3;
const INCREMENT_ROUNDINGS = 1e6;

/** With a `forcing` term there is no shorter step to fall back on, so this many times the iterations are allowed. */
const PATIENCE = 20;

/** The estimate of ‖A⁻¹‖ may take this many times the iterations of a solve, and no fewer than that. */
const ESTIMATE_PATIENCE = 4;
const LEAST_ESTIMATE_ITERATIONS = 60;

/** A provisional solve aims at no more than this share of its goal, so that the next has nothing to do. */
const PROVISIONAL_SHARE = 0.9;

/** Iterations vary from one right-hand side to the next. Only those beyond this factor are put down to age. */
const USUAL_SPREAD = 1.5;

export interface KrylovSettings {
  readonly preconditioner: Preconditioner | undefined;
  readonly side: Side;
  readonly maxIterations: number;
  readonly incrementFactor: number;
  readonly createMethod: (space: KrylovSpace) => KrylovMethod;
}

/** A Krylov method bound to a `Linearization`. What `JacobianUpdatePolicy` renews is its preconditioner and its scaling. */
export class KrylovEngine implements LinearEngine, InexactSolves {
  readonly iterative = true;
  readonly inexact = this;
  lostIterations = 0;
  private readonly preconditioner: LinearEngine | undefined;
  private readonly operator: JacobianOperator;
  private readonly space: KrylovSpace;
  private readonly method: KrylovMethod;
  private readonly scaling: RowScaling | undefined;
  private readonly inverseNorm: InverseNorm;
  private readonly lasting: LastingError;
  private refinement: Vector | undefined;
  private readonly progress = new Progress();
  /** The time and the Newton iteration at which `inverseNorm` was last brought up to date. */
  private checkedTime = NaN;
  private checkedIteration = NaN;
  /** The gain that the last solve with a forcing term saw. */
  private forcedGain = 0;
  private increment = 1;
  private failure: Failure | undefined;
  /** The iterations for each factor e by which the residual fell, when the preconditioner was new; NaN before. */
  private freshPace = NaN;

  constructor(
    private readonly system: Linearization,
    private readonly settings: KrylovSettings,
  ) {
    const { workspace, size, reductions } = system.model;
    const given = settings.preconditioner;
    const builtIn = given instanceof BuiltInPreconditioner;
    this.preconditioner = builtIn
      ? bindBuiltIn(given, system)
      : given && new UserPreconditioner(given, system);
    this.operator = new JacobianOperator(system, given ? settings.side : "none", this.preconditioner);
    // Newton's method moves y against x, and F may have a kink between the two sides.
    this.operator.sign = -1;
    this.space = new KrylovSpace(workspace, size, reductions, this.operator);
    this.method = settings.createMethod(this.space);
    this.inverseNorm = new InverseNorm(
      system,
      this.space,
      this.operator,
      this.method,
      Math.max(LEAST_ESTIMATE_ITERATIONS, ESTIMATE_PATIENCE * settings.maxIterations),
    );
    this.lasting = new LastingError(system);
    // Our own preconditioners are made from J, so on the left they bring each residual to the units of y.
    this.scaling = builtIn && this.space.left ? undefined : new RowScaling(this.space, this.operator);
  }

  get keepsJacobian(): boolean {
    return this.preconditioner?.keepsJacobian ?? false;
  }

  get factorCost(): number {
    return (this.preconditioner?.factorCost ?? 0) + (this.scaling?.cost ?? 0);
  }

  get evaluationCost(): number {
    return this.preconditioner?.evaluationCost ?? 0;
  }

  get reduction(): number {
    const { residual, first } = this.progress;
    return residual && residual / first;
  }

  setup(evaluate: boolean): boolean {
    const { preconditioner, scaling, settings } = this;
    const { model } = this.system;
    this.lostIterations = 0;
    this.checkedTime = NaN;
    if (evaluate) this.freshPace = NaN;
    this.inverseNorm.renew();
    if (settings.preconditioner instanceof BuiltInPreconditioner || settings.preconditioner?.setup)
      model.stats.preconditionerSetups++;
    if (preconditioner && !this.setUpPreconditioner(preconditioner, evaluate)) return this.conclude(false);
    const largest = Math.max(1, model.reductions.largest(this.system.y.address));
    const rounding = Number.EPSILON * largest * model.reductions.largest(this.system.weights.address);
    this.operator.increment =
      settings.incrementFactor * Math.min(1, Math.max(LEAST_INCREMENT, INCREMENT_ROUNDINGS * rounding));
    const ready = scaling?.measure(this.method.residual, this.method.spare) ?? true;
    this.increment = this.operator.increment;
    return this.conclude(ready);
  }

  multiply(v: Address, out: Vector): void {
    const { model, weights } = this.system;
    model.kernels.multiply(model.size, v, weights.address, this.method.spare.address);
    this.operator.multiply(this.method.spare, 1, out, 1);
  }

  private setUpPreconditioner(preconditioner: LinearEngine, evaluate: boolean): boolean {
    const { system } = this;
    const { alpha } = system;
    system.alpha = Math.sign(alpha) * Math.max(Math.abs(alpha), this.inverseNorm.heldAlpha);
    try {
      return preconditioner.setup(evaluate);
    } finally {
      system.alpha = alpha;
    }
  }

  gauge(rightSide: Vector): number {
    this.scaling?.update();
    return this.space.start(rightSide, this.method.residual);
  }

  solve(rightSide: Vector, x: Vector): boolean {
    this.scaling?.update();
    if (this.system.forcing > 0) return this.conclude(this.solveRoughly(rightSide, x));
    if (this.conclude(this.updateBounds(rightSide, x) && this.solveAndRefine(rightSide, x))) return true;
    this.checkedTime = NaN;
    if (this.scaling && !this.failure && this.preconditioner instanceof UserPreconditioner)
      this.scaling.balancesRight = this.space.right;
    if (this.system.model.reductions.isFinite(rightSide.address)) this.failure ??= this.weakness();
    return false;
  }

  /** The estimate is verified once at each point, by the first solve that rests on it. */
  private updateBounds(rightSide: Vector, scratch: Vector): boolean {
    const { system } = this;
    const { stats, callback, reductions } = system.model;
    const moved = system.t !== this.checkedTime;
    if (!moved && stats.newtonIterations === this.checkedIteration) return true;
    this.checkedTime = NaN;
    this.operator.increment = this.increment;
    // Where y′ is explicit, ‖J⁻¹‖ ≤ 1/α unless a mode grows as fast, so a small enough right side needs no estimate.
    const verify =
      !system.provisional &&
      !(
        callback === "rhs" &&
        reductions.norm(rightSide.address, system.weights.address) <=
          Math.abs(system.alpha) * Math.min(system.tolerance, this.lasting.allowance)
      );
    if (!this.inverseNorm.update(verify, scratch)) {
      stats.linearFailures++;
      return false;
    }
    if (moved) this.lasting.update(this.method.spare, scratch);
    this.checkedTime = system.t;
    this.checkedIteration = verify ? stats.newtonIterations : NaN;
    return true;
  }

  /** Where errors in the products may have falsified x, iterative refinement from a new residual removes them. */
  private solveAndRefine(rightSide: Vector, x: Vector): boolean {
    const { system, space, method, inverseNorm } = this;
    const { model, tolerance } = system;
    const goal = Math.min(tolerance, this.lasting.allowance);
    if (!this.solveOnce(rightSide, x, goal)) return false;
    const { kernels, size, reductions } = model;
    const weights = system.weights.address;
    let change = x;
    for (let last = Infinity; ;) {
      const norm = reductions.norm(change.address, weights);
      const error = norm * Math.min(1, inverseNorm.uncertainty);
      if (error <= goal) return true;
      if (!(norm < last / 2)) return error <= tolerance;
      last = norm;
      change = this.refinement ??= space.vector();
      kernels.multiply(size, x.address, weights, change.address);
      if (!space.product(change, reductions.norm(x.address, weights), method.spare)) return false;
      kernels.linearSum(size, 1, rightSide.address, -1, method.spare.address, method.spare.address);
      if (!this.solveOnce(method.spare, change, goal)) return false;
      kernels.linearSum(size, 1, x.address, 1, change.address, x.address);
    }
  }

  /** Stops when ‖A⁻¹‖·‖residual‖ is within the goal, and must come within the tolerance. */
  private solveOnce(rightSide: Vector, x: Vector, goal: number): boolean {
    const { system, space, method, progress, inverseNorm } = this;
    const { model, tolerance } = system;
    progress.begin(space.start(rightSide, method.residual));
    progress.knownGain = inverseNorm.value;
    progress.tolerance = tolerance;
    // An error lasts as far as the preconditioner is weak, and grows as far as tolerances fall. The worst case of
    // neither is usual, so the aim is the geometric mean of that and the plain goal.
    const lasting = Math.sqrt(Math.max(this.lasting.fall, 1 / inverseNorm.value));
    progress.share = (goal / tolerance) * (system.provisional ? Math.min(PROVISIONAL_SHARE, lasting) : 1);
    progress.aim = Infinity;
    progress.maxIterations = this.settings.maxIterations;
    // A residual points the way of the error only after a left preconditioner in the units of J.
    progress.polishes = !this.scaling?.needed;
    if (!space.right && !system.provisional && progress.satisfied) {
      // Zero is within the tolerance. A step of Richardson's iteration is better, if it is short enough to be stable.
      const step = 1 / Math.max(1, progress.stretch);
      model.kernels.divide(model.size, method.residual.address, system.weights.address, x.address);
      if (step < 1) model.kernels.scale(model.size, step, x.address, x.address);
      return true;
    }
    const solved = this.iterate(x);
    inverseNorm.review(progress.gain, solved);
    // The next solve goes on from where a provisional one ran out of iterations.
    return (
      solved || (system.provisional && progress.error < Infinity && progress.residual < 0.5 * progress.first)
    );
  }

  /** With a forcing term the caller judges each update by its effect, so the gain that solves see is enough. */
  private solveRoughly(rightSide: Vector, x: Vector): boolean {
    const { system, progress } = this;
    progress.begin(this.space.start(rightSide, this.method.residual));
    progress.knownGain = this.forcedGain;
    progress.tolerance = Math.max(system.tolerance, system.forcing * progress.first);
    progress.share = 1;
    progress.aim = 0.1 * progress.first;
    progress.maxIterations = PATIENCE * this.settings.maxIterations;
    progress.polishes = false;
    const solved = this.iterate(x);
    this.forcedGain = solved ? progress.gain : 0;
    return solved;
  }

  private iterate(x: Vector): boolean {
    const { progress } = this;
    const { stats } = this.system.model;
    this.operator.increment = Math.max(this.increment, ROOT_EPSILON * progress.first);
    const solved = solveFromStart(this.space, this.method, progress, x);
    stats.linearIterations += progress.iterations;
    if (solved) this.countLostIterations();
    else stats.linearFailures++;
    return solved;
  }

  explainFailure(): Failure | undefined {
    return this.failure;
  }

  private conclude(succeeded: boolean): boolean {
    const { system, operator, method } = this;
    this.failure = succeeded ? undefined : findFaultyCallback(system, operator, method);
    return succeeded;
  }

  private weakness(): Failure {
    const finding = this.preconditioner
      ? "the preconditioner is too weak"
      : "without a preconditioner, the Krylov solver is too weak";
    return new Failure(
      "newton-failed",
      `${finding}: the error of a linear solve could not be bounded by its tolerance.\n` +
        "Use a better preconditioner, a larger maxKrylov, or a direct solver.",
    );
  }

  private countLostIterations(): void {
    const { iterations } = this.progress;
    const fall = -Math.log(this.reduction);
    if (iterations === 0 || !(fall > 0)) return;
    if (Number.isNaN(this.freshPace)) this.freshPace = iterations / fall;
    else
      this.lostIterations += Math.max(0, iterations - Math.ceil(USUAL_SPREAD * this.freshPace * fall || 1));
  }

  dispose(): void {
    this.preconditioner?.dispose?.();
  }
}
