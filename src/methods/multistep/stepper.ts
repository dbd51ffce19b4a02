import type { Failure } from "../../core/failure.js";
import type { Segment, Stepper } from "../../driver/stepper.js";
import { SHORTEST_STEP, shortestStep } from "../../driver/time.js";
import { satisfies } from "../../model/constraints.js";
import type { Model, State } from "../../model/model.js";
import type { Vector } from "../../wasm/workspace.js";
import type { StepControl } from "./control.js";
import { Corrector, type Correction } from "./corrector.js";
import { dominantError } from "../../diagnosis/diagnosis.js";
import type { Follower } from "../augmented.js";
import type { History } from "./history.js";
import type { MultistepSettings } from "../../api/options.js";
import { createParts, type NewtonParts } from "../../nonlinear/context.js";

/** A step is stretched by up to this much to land on a limit, rather than leave a sliver. */
const MAX_STRETCH = 1.05;

/** A variable held at its bound through this many refused steps is being driven across, and the solve only crawls. */
const MAX_REFUSALS = 50;

/** Looks at the solve from time to time, with the system at the last accepted step. */
export interface Reviewer {
  /** The count of steps at which `review` is due. */
  readonly due: number;
  review(): void;
}

/** The steps of any multistep formula for F(t, y, y′) = 0. A kind of equation adds its start and its diagnosis. */
export abstract class MultistepStepper<
  Settings extends MultistepSettings = MultistepSettings,
> implements Stepper {
  previousTime = 0;
  readonly weights: Vector;
  readonly control: StepControl;
  readonly history: History;
  readonly parts: NewtonParts<Settings>;
  cargo: Follower | undefined;
  protected readonly corrector: Corrector;
  protected reviewer: Reviewer | undefined;
  /** Whether the system's state is the accepted one, rather than an iterate. */
  #settled = false;
  /** Of the step being tried. */
  #errorFailures = 0;
  #newtonFailures = 0;

  constructor(
    readonly model: Model,
    readonly settings: Settings,
    Iteration = Corrector,
  ) {
    const { formula, maxOrder } = settings;
    const { system, weights, update } = (this.parts = createParts(model, settings));
    this.history = new formula.History(system, weights, update, maxOrder);
    this.control = new formula.Control(maxOrder, this.history.slots);
    this.weights = weights.all;
    this.corrector = new Iteration(this.parts, this.history);
  }

  get t(): number {
    return this.history.t;
  }

  get stepSize(): number {
    return this.control.stepSize;
  }

  get order(): number {
    return this.control.order;
  }

  /** Before the first start. */
  lead(follower: Follower): void {
    this.cargo = follower;
    if (!follower.simultaneous) return;
    this.corrector.follower = follower;
    this.parts.convergence.probesEveryStep = true;
  }

  restart(t: number, state: State, limit: number): void {
    const { system } = this.parts;
    const { tuning } = this.settings;
    this.#settled = false;
    this.model.copyState(state, system);
    const seenTime = this.model.clamp(t);
    const suggested = this.start(t, state, limit);
    const stepSize = this.cargo?.restart(suggested, seenTime) ?? suggested;
    this.control.restart(stepSize);
    this.corrector.refusals = 0;
    this.history.restart(t, stepSize);
    system.tolerance = tuning.linearTolerance * tuning.newtonTolerance;
    system.forcing = 0;
    this.previousTime = t;
    this.#settled = true;
  }

  /** Makes the system's state, a copy of `state`, consistent. Returns the size of the first step. */
  protected abstract start(t: number, state: State, limit: number): number;

  /** Why a step failed at every size tried. `shortest`: the last try could not have been shorter. */
  protected abstract explainFailure(correction: Correction, shortest: boolean): Failure;

  step(limit: number): void {
    const { history, control, corrector, reviewer } = this;
    const { system, weights } = this.parts;
    if (!weights.plain) weights.update(this.currentState());
    if (
      reviewer !== undefined &&
      this.model.stats.steps >= reviewer.due &&
      this.#settled &&
      this.previousTime !== history.t
    )
      reviewer.review();
    this.#errorFailures = this.#newtonFailures = 0;
    for (;;) {
      this.#aim(limit);
      let correction: Correction | undefined = corrector.solve();
      if (correction === "converged" && history.estimateErrors()) {
        correction = this.cargo?.follow();
        if (correction === undefined) break;
      }
      this.#retryAfter(correction);
    }
    this.previousTime = history.t;
    history.accept();
    this.#settled = true;
    const { stats } = this.model;
    stats.lastStep = system.stepSize;
    stats.lastOrder = history.order;
    if (stats.steps++ === 0) stats.firstStep = system.stepSize;
    control.chooseNext();
  }

  /** Predicts the next attempt at a step, within the bounds on its size. */
  #aim(limit: number): void {
    const { history, control } = this;
    const { minStep, maxStep } = this.settings;
    const { system, weights } = this.parts;
    const { t } = history;
    const shortest = shortestStep(t);
    // Comparisons, because Math.min and Math.max are several times slower.
    let size = Math.abs(control.stepSize);
    if (size < minStep) size = minStep;
    if (size > maxStep) size = maxStep;
    if (size < shortest) size = shortest;
    const remaining = Math.abs(limit - t);
    const lands = remaining <= MAX_STRETCH * size && remaining <= maxStep + 4 * shortest;
    const end = lands ? limit : limit > t ? t + size : t - size;
    system.t = end;
    // The step is the one that rounding leaves, so that t never drifts from the steps taken.
    const step = Math.abs(end - t) < SHORTEST_STEP ? Math.sign(end - t) * SHORTEST_STEP : end - t;
    system.stepSize = control.stepSize = step;
    if (this.previousTime === t) history.respace(step);
    history.order = control.order;
    this.#settled = false;
    history.predict();
    // This says what is wrong with them.
    if (!(weights.rounding <= 1)) weights.update(this.currentState());
  }

  /** Throws when no further attempt can help. */
  #retryAfter(correction: Correction): void {
    const { history, control, corrector, model } = this;
    const { system, policy } = this.parts;
    const { tuning, minStep } = this.settings;
    if (correction === "converged") {
      model.stats.errorTestFailures++;
      control.retryAfterError(++this.#errorFailures, this.previousTime === history.t);
    } else {
      model.stats.newtonFailures++;
      this.#newtonFailures++;
      // It may be from a point where F is far steeper, and would then shrink every update until it passes.
      if (correction !== "constrained") policy.invalidate();
      control.retryAfterNewton(
        correction === "constrained" ? Math.max(0.1, 0.9 * corrector.allowedFraction) : undefined,
      );
    }
    const followerFailure = this.cargo?.explainFailure(correction);
    const shortest = Math.abs(system.stepSize) <= Math.max(1.5 * shortestStep(history.t), 1.001 * minStep);
    if (
      shortest ||
      corrector.refusals >= MAX_REFUSALS ||
      this.#errorFailures >= tuning.maxErrorTestFailures ||
      this.#newtonFailures >= tuning.maxNewtonFailures
    ) {
      throw followerFailure?.() ?? this.explainFailure(correction, shortest);
    }
  }

  currentState(): State {
    const { system } = this.parts;
    if (!this.#settled) {
      this.interpolate(this.t, 0, system.y);
      this.interpolate(this.t, 1, system.yp);
      this.#settled = true;
    }
    return system;
  }

  interpolate(t: number, derivative: number, out: Vector): void {
    this.history.interpolate(t, derivative, out.address);
    // A polynomial through points that keep their constraints can still dip below zero between them.
    if (derivative === 0) this.parts.constraints?.projectHere(this.history.differences, out.address);
  }

  segment(): Segment {
    const segment = this.history.segment();
    const { constraints } = this.settings;
    return constraints ? constrainedSegment(segment, constraints) : segment;
  }

  localErrors(): Float64Array {
    return this.previousTime === this.t ? new Float64Array(this.model.size) : this.history.localErrors();
  }

  stepLimiter(): string {
    return Math.abs(this.stepSize) >= 0.999 * this.settings.maxStep
      ? "maxStep"
      : this.model.variable(dominantError(this.parts, this.localErrors()));
  }

  dispose(): void {
    this.parts.engine.dispose?.();
  }
}

export function constrainedSegment(segment: Segment, codes: Float64Array): ConstrainedSegment {
  const bound = (code: number): number => (Math.abs(code) === 2 ? code * Number.MIN_VALUE : 0);
  return {
    segment,
    codes,
    bytes: segment.bytes,
    evaluate(t, derivative) {
      const values = segment.evaluate(t, derivative);
      return derivative > 0
        ? values
        : values.map((value, i) => (satisfies(codes[i], value) ? value : bound(codes[i])));
    },
  };
}

export interface ConstrainedSegment extends Segment {
  readonly segment: Segment;
  readonly codes: Float64Array;
}
