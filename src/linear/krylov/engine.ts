import type { Failure } from "../../core/failure.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { InexactSolves, LinearEngine } from "../engine.js";
import type { Linearization } from "../linearization.js";
import { Caution } from "./caution.js";
import { findFaultyCallback } from "./faulty-callback.js";
import { GainProbe } from "./gain-probe.js";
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

/** A gain that is not seen again fades by these factors with each solve. */
const FADING = 0.95;
const FADING_AFTER_FAILURE = 0.25;

/** The first solve after a `setup` aims at this share of its residual, however small, to find the gain. */
const CALIBRATION = 0.1;

/** With a `forcing` term there is no shorter step to fall back on, so this many times the iterations are allowed. */
const PATIENCE = 20;

/** A solve that runs out of iterations within this many tolerances is still well within Newton's, and is kept. */
const SLACK = 10;

/** Iterations vary from one right-hand side to the next. Only those beyond this factor are put down to age. */
const USUAL_SPREAD = 1.5;

export interface KrylovSettings {
  readonly preconditioner: Preconditioner | undefined;
  readonly side: Side;
  readonly maxIterations: number;
  readonly incrementFactor: number;
  readonly createMethod: (space: KrylovSpace) => KrylovMethod;
}

/** A Krylov method bound to a `Linearization`. What `MatrixPolicy` renews is its preconditioner and its scaling. */
export class KrylovEngine implements LinearEngine, InexactSolves {
  readonly iterative = true;
  readonly inexact = this;
  lostIterations = 0;
  private readonly preconditioner: LinearEngine | undefined;
  private readonly operator: JacobianOperator;
  private readonly space: KrylovSpace;
  private readonly method: KrylovMethod;
  private readonly scaling: RowScaling | undefined;
  private readonly caution: Caution;
  private readonly progress = new Progress();
  /** The gain that recent solves have seen, and the α of the last. */
  private gain = 0;
  private gainAlpha = 0;
  private calibrated = false;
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
    this.space = new KrylovSpace(workspace, size, reductions, this.operator);
    this.method = settings.createMethod(this.space);
    this.caution = new Caution(
      this.space,
      new GainProbe(this.space, this.method),
      builtIn ? given : undefined,
      (system.model.settings.team?.size ?? 1) > 1,
    );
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

  get wary(): boolean {
    return this.caution.wary;
  }

  setup(evaluate: boolean): boolean {
    const { preconditioner, scaling, settings } = this;
    const { model } = this.system;
    this.lostIterations = 0;
    if (evaluate) {
      this.caution.renew();
      this.calibrated = false;
      this.freshPace = NaN;
    }
    if (settings.preconditioner instanceof BuiltInPreconditioner || settings.preconditioner?.setup)
      model.stats.preconditionerSetups++;
    if (preconditioner && !preconditioner.setup(evaluate)) return false;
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

  gauge(rightSide: Vector): number {
    this.scaling?.update();
    return this.space.start(rightSide, this.method.residual);
  }

  solve(rightSide: Vector, x: Vector): boolean {
    const { system, space, method, progress, settings, caution } = this;
    const { forcing, model } = system;
    // With a forcing term the caller judges each update by its effect, and nothing that is left over adds up.
    this.scaling?.update();
    if (forcing === 0) {
      this.operator.increment = this.increment;
      caution.prepare(system.alpha, x, settings.maxIterations);
    }
    const first = space.start(rightSide, method.residual);
    const routine = this.calibrated && forcing === 0;
    // The gain grows at most as the step does.
    const lengthening = Math.abs(this.gainAlpha / system.alpha);
    progress.knownGain = this.gain * (lengthening > 1 && lengthening < Infinity ? lengthening : 1);
    progress.begin(first);
    progress.tolerance = Math.max(system.tolerance, forcing * first);
    progress.share = forcing > 0 ? 1 : Math.min(1, method.lenience * system.quietShare);
    // A residual points the way of the error only after a left preconditioner that is made from J.
    progress.polishes = forcing === 0 && !this.scaling;
    progress.aim = routine ? Infinity : CALIBRATION * first;
    if (forcing === 0) caution.tighten(progress, system.alpha);
    if (routine && !space.right && progress.satisfied) {
      // The preconditioner's own answer is within the tolerance, as zero is, and is the better of the two.
      model.kernels.divide(model.size, method.residual.address, system.weights.address, x.address);
      caution.review(progress);
      return this.conclude(true);
    }
    progress.maxIterations = settings.maxIterations * (forcing > 0 ? PATIENCE : 1);
    this.operator.increment = Math.max(this.increment, ROOT_EPSILON * first);
    const converged = solveFromStart(space, method, progress, x);
    const solved =
      converged || (forcing === 0 && !caution.wary && progress.error <= SLACK * progress.tolerance);
    model.stats.linearIterations += progress.iterations;
    if (!converged) model.stats.linearFailures++;
    if (forcing === 0) caution.review(progress);
    this.learn(solved);
    return this.conclude(solved);
  }

  explainFailure(): Failure | undefined {
    return this.failure;
  }

  private conclude(succeeded: boolean): boolean {
    const { system, operator, method } = this;
    this.failure = succeeded ? undefined : findFaultyCallback(system, operator, method);
    return succeeded;
  }

  private learn(solved: boolean): void {
    const { progress } = this;
    const { iterations } = progress;
    if (iterations === 0) return;
    // What a failed solve saw may be a singularity that the next, shorter step does not have.
    this.gain = solved ? Math.max(progress.gain, FADING * this.gain) : FADING_AFTER_FAILURE * this.gain;
    this.gainAlpha = this.system.alpha;
    this.calibrated = solved;
    const fall = -Math.log(this.reduction);
    if (!solved || !(fall > 0)) return;
    if (Number.isNaN(this.freshPace)) this.freshPace = iterations / fall;
    else
      this.lostIterations += Math.max(0, iterations - Math.ceil(USUAL_SPREAD * this.freshPace * fall || 1));
  }

  dispose(): void {
    this.preconditioner?.dispose?.();
  }
}
