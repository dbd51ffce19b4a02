import type { Segment, Stepper } from "../driver/stepper.js";
import { shortestStep } from "../driver/time.js";
import { satisfies } from "../model/constraints.js";
import type { Model, State } from "../model/model.js";
import type { Vector } from "../wasm/workspace.js";
import { StepControl } from "./control.js";
import { Corrector } from "./corrector.js";
import { explainStepFailure } from "./diagnosis/step.js";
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
  /** Whether the system's state is the accepted one, rather than an iterate. */
  private settled = false;

  constructor(
    readonly model: Model,
    private readonly settings: DaeSettings,
  ) {
    this.history = new History(model, settings.maxOrder);
    this.control = new StepControl(settings.maxOrder);
    this.parts = createParts(model, settings);
    this.weights = this.parts.weights.all;
    this.corrector = new Corrector(this.parts, this.history);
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
    this.settled = false;
    this.model.copyState(state, system);
    const stepSize = this.initializer.makeConsistent(t, limit);
    this.control.restart(stepSize);
    this.corrector.refusals = 0;
    this.history.restart(t, system, stepSize);
    this.previousTime = t;
    this.settled = true;
  }

  step(limit: number): void {
    const { history, control, corrector, model } = this;
    const { system, weights, policy } = this.parts;
    const { tuning } = this.settings;
    const first = this.previousTime === history.t;
    weights.update(this.currentState());
    system.tolerance = tuning.linearTolerance * tuning.newtonTolerance;
    this.settled = false;
    for (let errorFailures = 0, newtonFailures = 0; ;) {
      this.aim(limit, first);
      const correction = corrector.solve();
      if (correction === "converged") {
        if (history.estimateErrors(weights.tested, weights.testedCount) <= 1) break;
        model.stats.errorTestFailures++;
        policy.doubt();
        control.retryAfterError(history.errors, ++errorFailures, first);
      } else {
        model.stats.newtonFailures++;
        newtonFailures++;
        control.retryAfterNewton(
          correction === "constrained" ? Math.max(0.1, 0.9 * corrector.allowedFraction) : undefined,
        );
      }
      const shortest =
        Math.abs(system.stepSize) <= 1.5 * shortestStep(history.t) ||
        Math.abs(system.stepSize) <= 1.001 * this.settings.minStep;
      if (
        shortest ||
        corrector.refusals >= MAX_REFUSALS ||
        errorFailures >= tuning.maxErrorTestFailures ||
        newtonFailures >= tuning.maxNewtonFailures
      ) {
        throw explainStepFailure(this.parts, history, correction, shortest);
      }
    }
    this.previousTime = history.t;
    history.accept(system.t, system.y);
    this.settled = true;
    this.countStep();
    control.chooseNext(history.errors);
    if (control.stepSize / system.stepSize < 1 || control.order < history.order) policy.doubt();
  }

  /** Sets up the next attempt at a step, within the bounds on its size. */
  private aim(limit: number, first: boolean): void {
    const { history, control, settings } = this;
    const { system } = this.parts;
    const { t } = history;
    const wanted = Math.min(Math.max(Math.abs(control.stepSize), settings.minStep), settings.maxStep);
    const size = Math.max(wanted, shortestStep(t));
    const remaining = Math.abs(limit - t);
    const lands = remaining <= Math.min(MAX_STRETCH * size, settings.maxStep + 4 * shortestStep(t));
    system.t = lands ? limit : limit > t ? t + size : t - size;
    // The step is the one that rounding leaves, so that t never drifts from the steps taken.
    system.stepSize = control.stepSize = system.t - t;
    if (first) history.respace(system.stepSize);
    history.prepare(system.stepSize, control.order);
    system.alpha = history.alpha;
  }

  private countStep(): void {
    const { stats } = this.model;
    stats.lastStep = this.parts.system.stepSize;
    stats.lastOrder = this.history.lastOrder;
    if (stats.steps++ === 0) stats.firstStep = stats.lastStep;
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
