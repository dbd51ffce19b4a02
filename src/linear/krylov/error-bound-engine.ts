import { Failure } from "../../core/failure.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { KrylovEngine, type KrylovSettings } from "./engine.js";
import { InverseNormEstimator } from "./inverse-norm.js";
import { LastingError } from "./lasting-error.js";
import { RowScaling } from "./row-scaling.js";

/** Far from a solution, a difference's step is at least this share of the update, or rounding in F would swallow it. */
const ROOT_EPSILON = 2 ** -26;

/**
 * A difference's step is one tolerance at most. F can curve sharply within that, so it is shortened to as little as
 * this share, while it stays this many roundings of the largest variable.
 */
const LEAST_INCREMENT = 1e-3;
const INCREMENT_ROUNDINGS = 1e6;

/** The estimate of ‖A⁻¹‖ may take this many times the iterations of a solve, and no fewer than that. */
const ESTIMATE_ITERATION_FACTOR = 4;
const LEAST_ESTIMATE_ITERATIONS = 60;

/** A provisional solve aims at no more than this share of its goal, so that the next has nothing to do. */
const PROVISIONAL_SHARE = 0.9;

/** Iterations vary from one right-hand side to the next. Only those beyond this factor are put down to age. */
const USUAL_SPREAD = 1.5;

/** A Krylov method in a time step: it stops when ‖A⁻¹‖·‖residual‖, a bound on the error, is within the tolerance. */
export class ErrorBoundEngine extends KrylovEngine {
  private readonly scaling: RowScaling | undefined;
  private readonly inverseNorm: InverseNormEstimator;
  private readonly lasting = new LastingError(this.system);
  private refinement: Vector | undefined;
  /** The time and the Newton iteration at which `inverseNorm` was last brought up to date. */
  private checkedTime = NaN;
  private checkedIteration = NaN;
  /** The lower bound on ‖A⁻¹‖ from the last solve with a forcing term. */
  private forcedEstimate = 0;
  private increment = 1;
  private failure: Failure | undefined;
  /** The iterations for each factor e by which the residual fell, when the preconditioner was new; NaN before. */
  private freshCost = NaN;

  constructor(system: Linearization, settings: KrylovSettings) {
    super(system, settings);
    // Newton's method moves y against x, and F may have a kink between the two sides.
    this.operator.sign = -1;
    const limit = Math.max(LEAST_ESTIMATE_ITERATIONS, ESTIMATE_ITERATION_FACTOR * settings.maxIterations);
    this.inverseNorm = new InverseNormEstimator(system, this.space, this.operator, this.method, limit);
    // Our own preconditioners are made from J, so on the left they bring each residual to the units of y.
    this.scaling = this.builtIn && this.space.left ? undefined : new RowScaling(this.space, this.operator);
  }

  override setup(evaluate: boolean): boolean {
    const { scaling, settings } = this;
    const { model } = this.system;
    this.lostIterations = this.factorCost = 0;
    this.checkedTime = NaN;
    if (evaluate) this.freshCost = NaN;
    this.inverseNorm.renewed = true;
    if (!this.setUpPreconditioner(evaluate)) return this.conclude(false);
    this.factorCost += scaling?.cost ?? 0;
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

  private setUpPreconditioner(evaluate: boolean): boolean {
    const { system } = this;
    const { alpha } = system;
    system.alpha = Math.sign(alpha) * Math.max(Math.abs(alpha), this.inverseNorm.heldAlpha);
    try {
      return super.setup(evaluate);
    } finally {
      system.alpha = alpha;
    }
  }

  override residualNorm(rightSide: Vector): number {
    this.scaling?.update();
    return super.residualNorm(rightSide);
  }

  solve(rightSide: Vector, x: Vector): boolean {
    this.scaling?.update();
    if (this.system.forcing > 0) return this.conclude(this.solveWithForcing(rightSide, x));
    if (this.conclude(this.updateBounds(rightSide, x) && this.solveAndRefine(rightSide, x))) return true;
    this.checkedTime = NaN;
    if (this.scaling && !this.failure && !this.builtIn) this.scaling.balancesRight = this.space.right;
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
    const { system, space, method, monitor, inverseNorm } = this;
    const { model, tolerance } = system;
    monitor.begin(space.start(rightSide, method.residual));
    monitor.priorInverseNorm = inverseNorm.value;
    monitor.tolerance = tolerance;
    // An error that never decays counts up to min(1/fall, ‖A⁻¹‖) times more later on. That worst case is rare, so the
    // aim is the geometric mean of it and the plain goal.
    const lasting = Math.sqrt(Math.max(this.lasting.fall, 1 / inverseNorm.value));
    monitor.toleranceFactor =
      (goal / tolerance) * (system.provisional ? Math.min(PROVISIONAL_SHARE, lasting) : 1);
    monitor.residualGoal = Infinity;
    // The residual approximates the error only after a left preconditioner in the units of J.
    monitor.postSmooths = !this.scaling?.needed;
    if (!space.right && !system.provisional && monitor.satisfied) {
      // Zero is within the tolerance. A step of Richardson's iteration is better, if it is short enough to be stable.
      const step = 1 / Math.max(1, monitor.operatorNorm);
      model.kernels.divide(model.size, method.residual.address, system.weights.address, x.address);
      if (step < 1) model.kernels.scale(model.size, step, x.address, x.address);
      return true;
    }
    const solved = this.iterate(x);
    inverseNorm.review(monitor.inverseNorm, solved);
    // The next solve goes on from where a provisional one ran out of iterations.
    return (
      solved || (system.provisional && monitor.error < Infinity && monitor.residual < 0.5 * monitor.first)
    );
  }

  /** With a forcing term the caller judges each update by its effect, so a lower bound on ‖A⁻¹‖ is enough. */
  private solveWithForcing(rightSide: Vector, x: Vector): boolean {
    const { system, monitor } = this;
    monitor.begin(this.space.start(rightSide, this.method.residual));
    monitor.priorInverseNorm = this.forcedEstimate;
    monitor.tolerance = Math.max(system.tolerance, system.forcing * monitor.first);
    monitor.toleranceFactor = 1;
    monitor.residualGoal = 0.1 * monitor.first;
    monitor.postSmooths = false;
    const solved = this.iterate(x);
    this.forcedEstimate = solved ? monitor.inverseNorm : 0;
    return solved;
  }

  protected override iterate(x: Vector): boolean {
    this.operator.increment = Math.max(this.increment, ROOT_EPSILON * this.monitor.first);
    const solved = super.iterate(x);
    if (solved) this.countLostIterations();
    else this.system.model.stats.linearFailures++;
    return solved;
  }

  override explainFailure(): Failure | undefined {
    return this.failure;
  }

  private conclude(succeeded: boolean): boolean {
    this.failure = succeeded ? undefined : super.explainFailure();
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
    const { iterations } = this.monitor;
    const fall = -Math.log(this.reduction);
    if (iterations === 0 || !(fall > 0)) return;
    if (Number.isNaN(this.freshCost)) this.freshCost = iterations / fall;
    else
      this.lostIterations += Math.max(0, iterations - Math.ceil(USUAL_SPREAD * this.freshCost * fall || 1));
  }
}
