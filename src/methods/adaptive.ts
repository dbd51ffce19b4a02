import type { Failure } from "../core/failure.js";
import type { ProgressMonitor } from "../diagnosis/progress.js";
import type { Segment } from "../driver/segment.js";
import type { Stepper } from "../driver/stepper.js";
import { shortestStep, SHORTEST_STEP } from "../driver/time.js";
import type { Model, State } from "../model/model.js";
import { type SolverContext, createContext, type StepFailure } from "../nonlinear/context.js";
import type { StepSettings } from "../nonlinear/settings.js";
import type { Vector } from "../wasm/workspace.js";
import type { AugmentedSystem } from "./augmented.js";
import type { StepController } from "./controller.js";
import type { Method, MethodFactory, Interpolant } from "./method.js";

/** A step is stretched by up to this much to land on a limit, rather than leave a sliver. */
const MAX_STRETCH = 1.05;

/** A variable held at its bound through this many refused steps is being driven across it. */
const MAX_REFUSALS = 50;

/** Tries a method's steps until one passes. A form of equation adds its start, and may add a diagnosis. */
export abstract class AdaptiveStepper<Settings extends StepSettings = StepSettings> implements Stepper {
  t = 0;
  previousTime = 0;
  readonly weights: Vector;
  readonly context: SolverContext<Settings>;
  readonly method: Method;
  augmentation: AugmentedSystem | undefined;
  protected readonly controller: StepController;
  protected monitor: ProgressMonitor | undefined;
  private readonly minStep: number;
  private readonly maxStep: number;
  /** Whether the system's state is the accepted one, rather than an iterate. */
  #settled = false;
  /** Of the step being tried. */
  #errorFailures = 0;
  #newtonFailures = 0;

  constructor(
    readonly model: Model,
    readonly settings: Settings,
    createMethod: MethodFactory,
  ) {
    ({ minStep: this.minStep, maxStep: this.maxStep } = settings);
    this.context = createContext(model, settings);
    this.method = createMethod(this.context);
    this.controller = this.method.controller;
    this.weights = this.context.weights.all;
  }

  get stepSize(): number {
    return this.controller.stepSize;
  }

  get order(): number {
    return this.controller.order;
  }

  /** Before the first start. Returns the system's interpolant. */
  attach(system: AugmentedSystem): Interpolant {
    this.augmentation = system;
    this.context.convergence.probesEveryStep = system.simultaneous;
    return this.method.attach(system);
  }

  restart(t: number, state: State, limit: number): void {
    const { system, constraints } = this.context;
    const { tuning } = this.settings;
    this.#settled = false;
    this.model.copyState(state, system);
    const seenTime = this.model.clamp(t);
    const suggested = this.start(t, state, limit);
    const stepSize = this.augmentation?.initialize(suggested, seenTime) ?? suggested;
    this.controller.restart(stepSize);
    this.method.restart(stepSize);
    if (constraints) constraints.refusals = 0;
    system.tolerance = tuning.linearTolerance * tuning.newtonTolerance;
    system.forcing = 0;
    this.t = this.previousTime = t;
    this.#settled = true;
  }

  /** Makes the system's state, a copy of `state`, consistent. Returns the size of the first step. */
  protected abstract start(t: number, state: State, limit: number): number;

  /** Why a step failed at every size tried. `shortest`: the last try could not have been shorter. */
  protected abstract explainFailure(failure: StepFailure, shortest: boolean): Failure;

  step(limit: number): void {
    const { method } = this;
    const { system, weights } = this.context;
    if (!weights.plain) weights.update(this.currentState());
    if (this.monitor?.isDue() && this.#settled && this.previousTime !== this.t) this.monitor.review();
    this.#errorFailures = this.#newtonFailures = 0;
    for (;;) {
      this.#boundStep(limit);
      const failure = method.attempt();
      if (failure === undefined) break;
      this.#retryAfter(failure);
    }
    method.accept();
    this.previousTime = this.t;
    this.t = system.t;
    this.#settled = true;
    const { stats } = this.model;
    stats.lastStep = system.stepSize;
    stats.lastOrder = method.order;
    if (stats.steps++ === 0) stats.firstStep = system.stepSize;
    this.controller.chooseNext();
  }

  /** Sets the end of the next attempt, within the bounds on its size. */
  #boundStep(limit: number): void {
    const { t, controller, minStep, maxStep } = this;
    const { system } = this.context;
    const shortest = shortestStep(t);
    // Comparisons, because Math.min and Math.max are several times slower.
    let size = Math.abs(controller.stepSize);
    if (size < minStep) size = minStep;
    if (size > maxStep) size = maxStep;
    if (size < shortest) size = shortest;
    const remaining = Math.abs(limit - t);
    const lands = remaining <= MAX_STRETCH * size && remaining <= maxStep + 4 * shortest;
    const end = lands ? limit : limit > t ? t + size : t - size;
    system.t = end;
    // The step is the one that rounding leaves, so that t never drifts from the steps taken.
    const step = Math.abs(end - t) < SHORTEST_STEP ? Math.sign(end - t) * SHORTEST_STEP : end - t;
    system.stepSize = controller.stepSize = step;
    this.#settled = false;
  }

  /** Throws when no further attempt can help. */
  #retryAfter(failure: StepFailure): void {
    const { controller, model } = this;
    const { system, policy, constraints } = this.context;
    const { tuning, minStep } = this.settings;
    if (failure === "inaccurate") {
      model.stats.errorTestFailures++;
      controller.retryAfterError(++this.#errorFailures, this.previousTime === this.t);
    } else {
      model.stats.newtonFailures++;
      this.#newtonFailures++;
      // J may be from a point where F is far steeper, so it is evaluated again.
      if (failure !== "constrained") policy.invalidate();
      controller.retryAfterNewton(
        failure === "constrained" ? Math.max(0.1, 0.9 * constraints!.share) : undefined,
      );
    }
    const explainAugmented = this.augmentation?.explainFailure(failure);
    const shortest = Math.abs(system.stepSize) <= Math.max(1.5 * shortestStep(this.t), 1.001 * minStep);
    if (
      shortest ||
      (constraints?.refusals ?? 0) >= MAX_REFUSALS ||
      this.#errorFailures >= tuning.maxErrorTestFailures ||
      this.#newtonFailures >= tuning.maxNewtonFailures
    ) {
      throw explainAugmented?.() ?? this.explainFailure(failure, shortest);
    }
  }

  currentState(): State {
    const { system } = this.context;
    if (!this.#settled) {
      this.interpolate(this.t, 0, system.y);
      this.interpolate(this.t, 1, system.yp);
      this.#settled = true;
    }
    return system;
  }

  interpolate(t: number, derivative: number, out: Vector): void {
    this.method.interpolate(t - this.t, derivative, out.address);
  }

  segment(): Segment {
    return this.method.segment(this.t);
  }

  localErrors(): Float64Array {
    return this.previousTime === this.t ? new Float64Array(this.model.size) : this.method.localErrors();
  }

  explainSlowProgress(): Failure | string {
    return this.monitor?.explain(this.method.seemsStiff === true) ?? "the error test";
  }

  dispose(): void {
    this.context.engine.dispose?.();
  }
}
