import { Failure, callUser } from "../core/failure.js";
import type { Vec } from "../core/types.js";
import type { State } from "../model/model.js";
import { returnsState } from "../model/returned.js";
import { copyIn, copyOut } from "../wasm/transfer.js";
import { Breakpoints } from "./breakpoints.js";
import { EventLocator } from "./events/locator.js";
import { InputScan } from "./input-scan.js";
import type { AugmentedValues, Stepper } from "./stepper.js";
import { timeTolerance } from "./time.js";
import type { DriverSettings, EventRecord } from "./types.js";

/** A span with no end stops here. A solution at rest gets this far in a few hundred steps, and t would overflow. */
const HORIZON = 1e300;

/** After a restart, order and step size take about this many steps to recover. */
const STEPS_PER_RESTART = 30;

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
  /** The events at `t` whose `apply` has failed. They join `events` if a later `settle` gets through. */
  unapplied: EventRecord[] = [];
  private countedFrom = 0;
  readonly direction: number;
  /** Where the solve is complete. */
  readonly #end: number;
  private readonly breakpoints: Breakpoints;
  private readonly scan: InputScan;
  private readonly locator: EventLocator | undefined;
  /** The state to restart from while `pending`, and otherwise scratch for interpolation. */
  private readonly point: State;
  #pending: "start" | "restart" | undefined = "start";
  /** Whether the locator's crossings have yet to take effect. */
  #crossed = false;
  /** Since `countedFrom`: the restarts at breakpoints, and those for events. */
  readonly #restarts = [0, 0];

  constructor(
    readonly stepper: Method,
    readonly settings: DriverSettings,
    private readonly constraints?: Float64Array,
  ) {
    const { start, end, events } = settings;
    this.t = start;
    this.direction = end < start ? -1 : 1;
    this.#end = Number.isFinite(end) ? end : this.direction * Math.max(HORIZON, this.direction * start);
    this.breakpoints = new Breakpoints(settings.breakpoints, start, end, this.direction);
    this.locator = events.length > 0 ? new EventLocator(stepper, events, start, end) : undefined;
    this.point = stepper.model.createState();
    this.scan = new InputScan(stepper, end - start, this.point.y);
  }

  /** `maxSteps` counts from this step. */
  set firstCountedStep(step: number) {
    this.countedFrom = step;
    this.#restarts.fill(0);
  }

  /** Starts afresh at t from the state that the caller then writes to the result, before `settle`. */
  reset(t: number): State {
    // Where it stands, this is like an `apply`: an event that has just happened must not happen again.
    const continues = this.#pending !== "start" && t === this.t && t === this.locator?.t;
    this.t = t;
    this.status = "running";
    this.#pending = continues ? "restart" : "start";
    this.#crossed = this.stepEnded = false;
    this.events.length = 0;
    this.unapplied = [];
    this.firstCountedStep = this.stepper.model.stats.steps;
    if (!continues) this.breakpoints.rewind();
    this.stepper.augmentation?.reset();
    return this.point;
  }

  /** The state at `t`, valid until the next call. */
  currentState(): State {
    return this.#pending ? this.point : this.stateAt(this.t);
  }

  /** The state at a time within the last step. */
  stateAt(t: number): State {
    const { stepper, point } = this;
    if (t === stepper.t) return stepper.currentState();
    stepper.interpolate(t, 0, point.y);
    stepper.interpolate(t, 1, point.yp);
    return point;
  }

  /** The integrals and sensitivities at a time within the last step. */
  augmentedAt(t: number): AugmentedValues | undefined {
    return this.stepper.augmentation?.read(t, this.#pending !== undefined);
  }

  /** `t`, or a rounding before it when an event there will reset the state: on that side nothing has overshot. */
  get approach(): number {
    const { locator, settings } = this;
    const resets =
      this.#crossed && locator?.crossings.some(({ index }) => settings.events[index].apply !== undefined);
    return locator && resets ? locator.approach : this.t;
  }

  /**
   * Before an `advance`: takes up to `count` steps in one go, if nothing watches them. The step that comes near
   * `time`, a breakpoint or the end is left for `advance` to go through.
   */
  stepUntil(time: number, count: number): void {
    const { stepper, direction, limit } = this;
    if (this.locator || this.settings.onStep || this.t !== stepper.t) return;
    const stop = Math.min(direction * time, direction * limit);
    const near = stop - 2 * timeTolerance(stop, stop - direction * this.t);
    const allowed = this.countedFrom + this.settings.maxSteps - stepper.model.stats.steps;
    for (let left = Math.min(count, allowed); left > 0; left--) {
      stepper.step(this.scan.limit(limit));
      if (direction * stepper.t >= near) return;
      this.t = stepper.t;
    }
  }

  /** Where a step must end at the latest. */
  private get limit(): number {
    return Number.isFinite(this.breakpoints.limit) ? this.breakpoints.limit : this.#end;
  }

  /** Goes toward `target`, as far as the end of one step or the next event. */
  advance(target: number): void {
    const { stepper, locator, breakpoints } = this;
    if (this.t === stepper.t) {
      if (stepper.model.stats.steps - this.countedFrom >= this.settings.maxSteps) throw this.#tooManySteps();
      stepper.step(this.scan.limit(this.limit));
    }
    const end = this.direction * (target - stepper.t) < 0 ? target : stepper.t;
    let cut = false;
    // A search that failed may have got beyond `end` already.
    const searches = locator !== undefined && this.direction * (end - locator.t) >= 0;
    if (searches) {
      locator.search(end, breakpoints.limit);
      this.#crossed = locator.crossings.length > 0;
      cut = this.#crossed && locator.crossings.some(({ index }) => this.#interrupts(index));
    }
    this.t = searches ? locator.t : end;
    this.stepEnded = cut || this.t === stepper.t;
  }

  /** Does what is due at `t`: reports the step, applies events, and restarts where the solution is not smooth. */
  settle(): void {
    if (this.stepEnded) this.#reportStep();
    for (;;) {
      if (this.#crossed) this.#applyEvents();
      const atBreakpoint = this.t === this.breakpoints.limit && this.t !== this.settings.end;
      if (atBreakpoint && this.status === "running") this.#holdState();
      if (!this.#pending) break;
      this.#restart();
    }
    if (this.t === this.#end && this.status === "running") this.status = "completed";
  }

  #interrupts(index: number): boolean {
    const event = this.settings.events[index];
    return event.terminal === true || event.apply !== undefined;
  }

  #reportStep(): void {
    const { onStep } = this.settings;
    this.stepEnded = false;
    if (!onStep) return;
    const { model } = this.stepper;
    model.stage(this.stateAt(this.approach));
    const { y, yp } = model.staged;
    if (callUser("onStep", () => onStep(this.t, y.view, yp.view)) === false) this.status = "terminated";
  }

  /** Copies the present state to where a restart takes it from. */
  #holdState(): void {
    if (this.#pending) return;
    this.stepper.model.copyState(this.stateAt(this.t), this.point);
    this.stepper.augmentation?.hold(this.t);
    this.#pending = "restart";
  }

  /** All or nothing, so that a solver stepped by hand can go on after an `apply` has failed. */
  #applyEvents(): void {
    const crossings = this.locator?.crossings ?? [];
    const { t, point } = this;
    const { events } = this.settings;
    if (crossings.some(({ index }) => events[index].apply !== undefined)) this.#holdState();
    const state = this.currentState();
    const records: EventRecord[] = crossings.map(({ index, direction }) => ({
      index,
      t,
      y: copyOut(state.y.view),
      direction,
    }));
    const changeable = this.#pending ? [point.y, point.yp, this.stepper.model.keptParams] : [];
    const saved = changeable.map(({ view }) => copyOut(view));
    try {
      const indices = crossings.map(({ index }) => index);
      this.stepper.augmentation
        ?.cross(t, state, indices)
        ?.forEach((delays, k) => (records[k].timeSensitivities = delays));
      for (const { index } of crossings) this.#apply(index, saved);
    } catch (error) {
      changeable.forEach(({ view }, k) => copyIn(saved[k], view));
      this.unapplied = records;
      throw error;
    }
    this.unapplied = [];
    this.#crossed = false;
    for (const record of records) this.events.push(record);
    if (crossings.some(({ index }) => events[index].terminal)) this.status = "terminated";
  }

  /** `before` holds y, y′ and p as the events found them. */
  #apply(index: number, before: readonly Vec[]): void {
    const event = this.settings.events[index];
    if (!event.apply) return;
    const { y, yp } = this.point;
    const { model, weights } = this.stepper;
    const params = model.keptParams;
    const name = `events[${index}].apply`;
    const returned: unknown = callUser(name, () => event.apply?.(this.t, y.view, yp.view, params.view));
    const returnsIt = model.reductions.any(returnsState(returned, before, [y.view, yp.view, params.view]));
    if (returnsIt || returned instanceof Promise) {
      const fault = returnsIt ? "returned a new state" : "is async";
      throw new Failure("invalid-use", `${name} ${fault}.\nIt must write into y before it returns.`);
    }
    if (model.reductions.any(![y, yp, params].every(({ view }) => view.every(Number.isFinite))))
      throw new Failure("not-finite", `${name} wrote a value that is not finite.\nCheck its arithmetic.`);
    // The restart would quietly move it back to its bound, which is right only for a slip within the tolerance.
    const broken =
      this.constraints?.findIndex((code, i) => Math.sign(code) * y.view[i] * weights.view[i] < -1) ?? -1;
    if (!model.reductions.any(broken >= 0)) return;
    throw new Failure(
      "constraint-violated",
      `${name} wrote a value that constraints forbids for ${model.variable(broken)}.\nCheck its arithmetic.`,
    );
  }

  #restart(): void {
    const { stepper, locator, breakpoints, t, point } = this;
    const fresh = this.#pending === "start";
    if (!fresh) locator?.prepareRestart(point);
    const atBreakpoint = breakpoints.enter(t, stepper.model);
    if (!fresh) this.#restarts[atBreakpoint ? 0 : 1]++;
    stepper.restart(t, point, breakpoints.limit);
    const { scratch, reductions } = stepper.model;
    // On the interpolant, where a first step that overflows shows too.
    stepper.interpolate(t, 1, scratch);
    if (!reductions.isFinite(scratch.address))
      throw new Failure("not-finite", "the first step is not finite.\nCheck the equations and firstStep.");
    if (fresh) locator?.start();
    else locator?.resume(atBreakpoint);
    this.#pending = undefined;
    this.#crossed = locator !== undefined && locator.crossings.length > 0;
  }

  #tooManySteps(): Failure {
    const { stepper, settings } = this;
    const { maxSteps } = settings;
    const found = stepper.explainSlowProgress();
    if (found instanceof Failure) return found;
    const limiter = this.scan.limited ? "the search for inputs of 1% of tSpan" : found;
    const [breakpoints, events] = this.#restarts;
    const restarts = breakpoints + events;
    const interrupted = restarts > 1 && STEPS_PER_RESTART * restarts > maxSteps && limiter !== "maxStep";
    return new Failure(
      "too-many-steps",
      `${maxSteps} steps were not enough; ` +
        (interrupted
          ? `they are limited by ${breakpoints < events ? "events" : "breakpoints"}, at which the solve restarted ` +
            `${Math.max(breakpoints, events)} times.\nRaise maxSteps, or restart only where the equations jump.`
          : `the next would be ${stepper.stepSize.toPrecision(3)} long, limited by ${limiter}.\n` +
            "Raise maxSteps or loosen the tolerances. If the steps are much shorter than the solution needs, " +
            "look for a switch in the equations that flips back and forth, and make it an event."),
    );
  }
}
