import { callbackFailure, Failure } from "../core/failure.js";
import type { State } from "../model/model.js";
import { copyOut } from "../wasm/transfer.js";
import { Breakpoints } from "./breakpoints.js";
import { EventLocator } from "./events/locator.js";
import type { DriverSettings } from "./options.js";
import type { Stepper } from "./stepper.js";
import type { EventRecord } from "./types.js";

/**
 * Moves any stepper through time: to targets, breakpoints and events. Each `advance` is followed by a `settle`,
 * and between the two the last step's interpolant still covers the way that was gone.
 */
export class Driver<Method extends Stepper = Stepper> {
  /** The time reached, which may lie within the last step. */
  t: number;
  status: "running" | "completed" | "terminated" = "running";
  /** Whether the last `advance` used up its step, by getting to its end or to an event that cuts it short. */
  stepEnded = false;
  /** The events so far. The reader may empty it. */
  readonly events: EventRecord[] = [];
  /** `maxSteps` counts from this step. */
  firstCountedStep = 0;
  readonly direction: number;
  private readonly breakpoints: Breakpoints;
  private readonly locator: EventLocator | undefined;
  /** The state to restart from while `pending`, and otherwise scratch for interpolation. */
  private readonly point: State;
  private pending: "start" | "restart" | undefined;
  /** Whether the locator's crossings have yet to take effect. */
  private crossed = false;

  constructor(
    readonly stepper: Method,
    readonly settings: DriverSettings,
  ) {
    const { start, end, events } = settings;
    this.t = start;
    this.direction = end < start ? -1 : 1;
    this.breakpoints = new Breakpoints(settings.breakpoints, start, end, this.direction);
    this.locator = events.length > 0 ? new EventLocator(stepper, events, start, end) : undefined;
    this.point = stepper.model.createState();
  }

  /** Starts afresh at t from the state that the caller then writes to the result, before `settle`. */
  reset(t: number): State {
    this.t = t;
    this.status = "running";
    this.pending = "start";
    this.crossed = false;
    this.firstCountedStep = this.stepper.model.stats.steps;
    this.breakpoints.rewind();
    return this.point;
  }

  /** The state at `t`, valid until the next call. */
  currentState(): State {
    return this.pending ? this.point : this.stateAt(this.t);
  }

  /** The state at a time within the last step. */
  stateAt(t: number): State {
    const { stepper, point } = this;
    if (t === stepper.t) return stepper.currentState();
    stepper.interpolate(t, 0, point.y);
    stepper.interpolate(t, 1, point.yp);
    return point;
  }

  /** `t`, or a rounding before it when an event there will reset the state: on that side nothing has overshot. */
  get approach(): number {
    const { locator, settings } = this;
    const resets = this.crossed && locator?.crossings.some(({ index }) => settings.events[index].apply);
    return locator && resets ? locator.approach : this.t;
  }

  /** Goes toward `target`, as far as the end of one step or the next event. */
  advance(target: number): void {
    const { stepper, locator, breakpoints } = this;
    if (this.t === stepper.t) {
      if (stepper.model.stats.steps - this.firstCountedStep >= this.settings.maxSteps)
        throw this.tooManySteps();
      stepper.step(breakpoints.limit);
    }
    const end = this.direction * (target - stepper.t) < 0 ? target : stepper.t;
    let cut = false;
    if (locator) {
      locator.search(end, breakpoints.limit);
      this.crossed = locator.crossings.length > 0;
      cut = this.crossed && locator.crossings.some(({ index }) => this.interrupts(index));
    }
    this.t = locator ? locator.t : end;
    this.stepEnded = cut || this.t === stepper.t;
  }

  /** Does what is due at `t`: reports the step, applies events, and restarts where the solution is not smooth. */
  settle(): void {
    if (this.stepEnded) this.reportStep();
    for (;;) {
      if (this.crossed) this.applyEvents();
      const atBreakpoint = this.t === this.breakpoints.limit && this.t !== this.settings.end;
      if (atBreakpoint && this.status === "running") this.holdState();
      if (!this.pending) break;
      this.restart();
    }
    if (this.t === this.settings.end && this.status === "running") this.status = "completed";
  }

  private interrupts(index: number): boolean {
    const { terminal, apply } = this.settings.events[index];
    return terminal === true || apply !== undefined;
  }

  private reportStep(): void {
    const { onStep } = this.settings;
    this.stepEnded = false;
    if (!onStep) return;
    const { model } = this.stepper;
    model.stage(this.stateAt(this.approach));
    try {
      if (onStep(this.t, model.staged.y.view, model.staged.yp.view) === false) this.status = "terminated";
    } catch (cause) {
      throw callbackFailure("onStep", cause);
    }
  }

  /** Copies the present state to where a restart takes it from. */
  private holdState(): void {
    if (this.pending) return;
    this.stepper.model.copyState(this.stateAt(this.t), this.point);
    this.pending = "restart";
  }

  private applyEvents(): void {
    const crossings = this.locator?.crossings ?? [];
    const { t, point } = this;
    const { params } = this.stepper.model;
    this.crossed = false;
    for (const { index, direction } of crossings) {
      this.events.push({ index, t, y: copyOut(this.currentState().y.view), direction });
    }
    for (const { index } of crossings) {
      const event = this.settings.events[index];
      if (event.terminal) this.status = "terminated";
      if (!event.apply) continue;
      this.holdState();
      try {
        event.apply(t, point.y.view, point.yp.view, params.view);
      } catch (cause) {
        throw callbackFailure(`events[${index}].apply`, cause);
      }
      if (![point.y, point.yp, params].every(({ view }) => view.every(Number.isFinite))) {
        throw new Failure(
          "not-finite",
          `events[${index}].apply wrote a value that is not finite.\nCheck its arithmetic.`,
        );
      }
    }
  }

  private restart(): void {
    const { stepper, locator, breakpoints, t, point } = this;
    const fresh = this.pending === "start";
    if (!fresh) locator?.prepareRestart(point);
    const atBreakpoint = breakpoints.enter(t, stepper.model);
    stepper.restart(t, point, breakpoints.limit);
    if (fresh) locator?.start();
    else locator?.resume(atBreakpoint);
    this.pending = undefined;
    this.crossed = locator !== undefined && locator.crossings.length > 0;
  }

  private tooManySteps(): Failure {
    const { stepper, settings } = this;
    return new Failure(
      "too-many-steps",
      `${settings.maxSteps} steps were not enough; the next would be ${stepper.stepSize.toPrecision(3)} long.\n` +
        "Raise maxSteps or loosen the tolerances. If the steps are much shorter than the solution needs, " +
        "look for a switch in the residual that flips back and forth, and make it an event.",
    );
  }
}
