import type { Segment, Stepper } from "../driver/stepper.js";
import { SHORTEST_STEP, shortestStep } from "../driver/time.js";
import { satisfies } from "../model/constraints.js";
import type { Model, State } from "../model/model.js";
import type { Vector } from "../wasm/workspace.js";
import { StepControl } from "./control.js";
import { Corrector, type Correction } from "./corrector.js";
import { dominantError, Pace } from "./diagnosis/pace.js";
import { refuseUnused } from "./diagnosis/singular.js";
import { explainStartFailure, explainStepFailure } from "./diagnosis/verdict.js";
import { History } from "./history.js";
import { Initializer } from "./initial/initializer.js";
import type { DaeSettings } from "./options.js";
import { createParts, type NewtonParts } from "./parts.js";

/** A step is stretched by up to this much to land on a limit, rather than leave a sliver. */
const MAX_STRETCH = 1.05;

/** A variable held at its bound through this many refused steps is being driven across, and the solve only crawls. */
const MAX_REFUSALS = 50;

/** Variable-order, variable-step BDF for F(t, y, y′) = 0 (IDA guide, section 2.1). */
export class DaeStepper implements Stepper {
  previousTime = 0;
  readonly weights: Vector;
  readonly control: StepControl;
  readonly history: History;
  readonly initializer: Initializer;
  private readonly parts: NewtonParts;
  private readonly corrector: Corrector;
  private readonly pace: Pace;
  /** Whether the system's state is the accepted one, rather than an iterate. */
  private settled = false;
  /** Of the step being tried. */
  private errorFailures = 0;
  private newtonFailures = 0;

  constructor(
    readonly model: Model,
    private readonly settings: DaeSettings,
  ) {
    const { system, weights, update } = (this.parts = createParts(model, settings));
    this.history = new History(system, weights, update, settings.maxOrder);
    this.control = new StepControl(settings.maxOrder, this.history.slots);
    this.weights = weights.all;
    this.corrector = new Corrector(this.parts, this.history);
    this.pace = new Pace(this.parts, this.history);
    this.initializer = new Initializer(this.parts);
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

  restart(t: number, state: State, limit: number): void {
    const { system } = this.parts;
    const { tuning } = this.settings;
    this.settled = false;
    this.model.copyState(state, system);
    const stepSize = this.start(t, state, limit);
    this.control.restart(stepSize, Math.abs(limit - t));
    this.corrector.refusals = 0;
    this.history.restart(t, stepSize);
    system.tolerance = tuning.linearTolerance * tuning.newtonTolerance;
    system.forcing = 0;
    this.previousTime = t;
    this.settled = true;
  }

  /** Makes the system's state consistent, and returns the size of the first step. */
  private start(t: number, state: State, limit: number): number {
    const { parts, initializer } = this;
    let stepSize: number;
    try {
      stepSize = initializer.makeConsistent(t, limit);
    } catch (error) {
      throw explainStartFailure(parts, state, error);
    }
    if (parts.engine.iterative && this.model.stats.steps === 0) {
      const known = this.settings.initial === "consistent";
      refuseUnused(parts.system, known ? initializer.algebraic : [...parts.system.y.view.keys()]);
    }
    return stepSize;
  }

  step(limit: number): void {
    const { history, control, corrector } = this;
    const { system, weights } = this.parts;
    if (!weights.plain) weights.update(this.currentState());
    if (this.model.stats.steps >= this.pace.due && this.settled && this.previousTime !== history.t)
      this.pace.review();
    this.errorFailures = this.newtonFailures = 0;
    for (;;) {
      this.aim(limit);
      const correction = corrector.solve();
      if (correction === "converged" && history.estimateErrors()) break;
      this.retryAfter(correction);
    }
    this.previousTime = history.t;
    history.accept();
    this.settled = true;
    const { stats } = this.model;
    stats.lastStep = system.stepSize;
    stats.lastOrder = history.order;
    if (stats.steps++ === 0) stats.firstStep = system.stepSize;
    control.chooseNext();
    if (Math.abs(control.stepSize) < Math.abs(system.stepSize) || control.order < history.order)
      this.parts.policy.doubt();
  }

  /** Predicts the next attempt at a step, within the bounds on its size. */
  private aim(limit: number): void {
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
    this.settled = false;
    history.predict();
    // This says what is wrong with them.
    if (!(weights.rounding <= 1)) weights.update(this.currentState());
  }

  /** Throws when no further attempt can help. */
  private retryAfter(correction: Correction): void {
    const { history, control, corrector, model } = this;
    const { system, policy } = this.parts;
    const { tuning, minStep } = this.settings;
    if (correction === "converged") {
      model.stats.errorTestFailures++;
      policy.doubt();
      control.retryAfterError(++this.errorFailures, this.previousTime === history.t);
    } else {
      model.stats.newtonFailures++;
      this.newtonFailures++;
      // It may be from a point where F is far steeper, and would then shrink every update until it passes.
      if (correction !== "constrained") policy.invalidate();
      control.retryAfterNewton(
        correction === "constrained" ? Math.max(0.1, 0.9 * corrector.allowedFraction) : undefined,
      );
    }
    const shortest = Math.abs(system.stepSize) <= Math.max(1.5 * shortestStep(history.t), 1.001 * minStep);
    if (
      shortest ||
      corrector.refusals >= MAX_REFUSALS ||
      this.errorFailures >= tuning.maxErrorTestFailures ||
      this.newtonFailures >= tuning.maxNewtonFailures
    ) {
      throw explainStepFailure(this.parts, history, correction, shortest);
    }
  }

  currentState(): State {
    const { system } = this.parts;
    if (!this.settled) {
      this.interpolate(this.t, 0, system.y);
      this.interpolate(this.t, 1, system.yp);
      this.settled = true;
    }
    return system;
  }

  interpolate(t: number, derivative: number, out: Vector): void {
    this.history.interpolate(t, derivative, out.address);
    // A polynomial through points that keep their constraints can still dip below zero between them.
    if (derivative === 0) this.parts.constraints?.project(this.history.differences, out.address);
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

function constrainedSegment(segment: Segment, codes: Float64Array): Segment {
  const bound = (code: number): number => (Math.abs(code) === 2 ? code * Number.MIN_VALUE : 0);
  return {
    bytes: segment.bytes,
    evaluate(t, derivative) {
      const values = segment.evaluate(t, derivative);
      return derivative > 0
        ? values
        : values.map((value, i) => (satisfies(codes[i], value) ? value : bound(codes[i])));
    },
  };
}
