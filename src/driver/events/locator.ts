import type { State } from "../../model/model.js";
import type { Stepper } from "../stepper.js";
import { timeTolerance } from "../time.js";
import type { DaeEvent } from "../types.js";
import { Occurrence } from "./occurrence.js";
import { narrow, Sample } from "./root.js";
import { Sides } from "./sides.js";
import { checkValues, EventValues } from "./values.js";

/** An event that is happening now. */
export interface Crossing {
  readonly index: number;
  readonly direction: -1 | 1;
}

/** Samples come no closer than this share of a step. */
const FINEST_SHARE = 2 ** -24;

/** A value is far from zero over a stretch if it bends by less than this share of its distance from there. */
const BEND_SHARE = 1 / 16;

/** A stretch is this much longer than the last. Doubling can leap from a straight flank of a wave over its crest. */
const REACH_GROWTH = 1.5;

/** After this many stretches of one step that no sampling resolves, the values are taken for noise. */
const MAX_UNRESOLVED = 64;

/** Walks along the solution, sampling the events' values as densely as their shape asks, and finds their zeros. */
export class EventLocator {
  /** The events at `t`, where the last search stopped. */
  crossings: Crossing[] = [];
  /** A time just before those events, where none has happened yet. */
  approach = 0;
  private readonly source: EventValues;
  private readonly sides: Sides;
  private readonly here: Sample;
  private readonly middle: Sample;
  private readonly ahead: Sample;
  private readonly trial: Sample;
  /** The length of the next stretch to sample. */
  #reach = 0;
  readonly #records: Occurrence[];
  /** Whether the last restart was from a y that had been changed by more than its tolerances. */
  #jumped = false;

  constructor(
    private readonly stepper: Stepper,
    private readonly events: readonly DaeEvent[],
    start: number,
    end: number,
  ) {
    this.source = new EventValues(stepper, events, start, end);
    this.sides = new Sides(events);
    [this.here, this.middle, this.ahead, this.trial] = [0, 1, 2, 3].map(() => new Sample(events.length));
    this.#records = events.map((_, i) => new Occurrence(i));
  }

  get t(): number {
    return this.here.t;
  }

  private get tolerance(): number {
    return timeTolerance(this.here.t, this.stepper.t - this.stepper.previousTime);
  }

  /** At a start with no past. A value that is zero there is no event. */
  start(): void {
    const { here, stepper } = this;
    here.take(this.source, stepper.t);
    checkValues(here.values, here.t);
    here.values.forEach((value, i) => {
      this.sides.follow(i, value);
      this.#records[i] = new Occurrence(i);
    });
    this.#reach = 0;
    this.crossings = [];
  }

  /** Goes on to `end` within the last step, or stops at the first event. No step will pass `limit`. */
  search(end: number, limit: number): void {
    const { here, middle, ahead, source } = this;
    const step = this.stepper.t - this.stepper.previousTime;
    const finest = Math.max(FINEST_SHARE * Math.abs(step), this.tolerance);
    if (this.crossings.length > 0) this.crossings = [];
    this.#reach ||= Math.abs(step) / 8;
    for (let unresolved = 0; here.t !== end;) {
      const length = Math.max(this.#reach, unresolved < MAX_UNRESOLVED ? finest : Math.abs(step) / 8);
      ahead.take(source, 1.1 * length >= Math.abs(end - here.t) ? end : here.t + Math.sign(step) * length);
      middle.take(source, (here.t + ahead.t) / 2);
      let whole = ahead.t !== end;
      while (unresolved < MAX_UNRESOLVED && !this.#isResolved()) {
        whole = true;
        if (Math.abs(middle.t - here.t) < finest) {
          unresolved++;
          break;
        }
        ahead.copy(middle);
        middle.take(source, (here.t + ahead.t) / 2);
      }
      this.#reach = Math.max(whole ? 0 : this.#reach, REACH_GROWTH * Math.abs(ahead.t - here.t));
      if (this.#passTo(middle, limit) || this.#passTo(ahead, limit)) return;
    }
    // Rounding may put a zero just past the limit, where no step will look.
    if (end === limit) this.#collect(end, limit);
  }

  /** Whether the three samples show every value to be either far from zero or nearly straight. */
  #isResolved(): boolean {
    for (let i = 0; i < this.#records.length; i++) {
      const first = this.here.values[i];
      const second = this.middle.values[i];
      const third = this.ahead.values[i];
      const clearance = Math.max(Math.min(first, second, third), -Math.max(first, second, third));
      if (
        Math.abs(second - (first + third) / 2) >
        Math.max(clearance * BEND_SHARE, Math.abs(third - first) / 10)
      )
        return false;
    }
    return true;
  }

  /** Returns true if it stopped at events on the way. */
  #passTo(sample: Sample, limit: number): boolean {
    const { here, sides } = this;
    const stops = sides.stopsBefore(sample.values);
    if (stops) {
      narrow(this.source, sides, here, sample, this.trial, this.tolerance / 16);
      checkValues(sample.values, sample.t);
    }
    const approach = here.t;
    here.copy(sample);
    if (stops) this.#collect(approach, limit);
    else this.#moveOn(here.values);
    return stops;
  }

  #moveOn(values: Float64Array): void {
    this.sides.moveTo(values);
    for (let i = 0; i < values.length; i++) {
      if (values[i] * this.sides.signs[i] > this.#records[i].uncertainty) this.#records[i].clear = true;
    }
  }

  /** Notes the events at the present time, and with them those that only rounding puts after it. */
  #collect(approach: number, limit: number): void {
    const { here, trial, sides, stepper, tolerance } = this;
    const direction = Math.sign(stepper.t - stepper.previousTime);
    trial.take(this.source, here.t + direction * tolerance);
    const due = [...this.#records.keys()].filter(
      (i) => sides.reaches(i, here.values[i]) || sides.reaches(i, trial.values[i]),
    );
    const late = due.filter((i) => !sides.reaches(i, here.values[i]));
    if (due.length === 0) return;
    this.approach = approach;
    const passing = this.#records.filter(
      (_, i) => sides.passes(i, here.values[i]) || sides.passes(i, trial.values[i]),
    );
    if (direction * (trial.t - limit) >= 0) here.take(this.source, limit);
    else if (late.length > 0)
      here.take(this.source, direction * (trial.t - stepper.t) > 0 ? stepper.t : trial.t);
    for (const index of due) this.#note(index);
    for (const record of passing) record.passed = here.t;
    sides.moveTo(here.values);
    for (const index of late) {
      if (trial.values[index] === 0) sides.rest(index, Math.abs(here.values[index]));
      else sides.insist(index, Math.sign(trial.values[index]), here.values[index]);
    }
  }

  #note(index: number): void {
    const record = this.#records[index];
    record.happen(this.here.t, this.sides.signs[index], this.tolerance);
    // An event that only watches cannot hold the solve up, however small its value stays.
    const event = this.events[index];
    record.clear = event.apply === undefined && !event.terminal;
    this.crossings.push({ index, direction: record.from > 0 ? -1 : 1 });
  }

  /** Before a restart from `state`: notes which values `apply` has moved away from where they were. */
  prepareRestart(state: State): void {
    const { here, middle, ahead, trial, source, stepper } = this;
    const moment = (stepper.t - stepper.previousTime) / 64;
    source.along(here.t - moment, ahead.values);
    source.along(here.t - 2 * moment, trial.values);
    const constant = trial.values.map((value, i) => Number(value === ahead.values[i]));
    source.along(here.t, middle.values);
    this.#jumped = source.differs(state);
    source.at(here.t, state, trial.values);
    this.#records.forEach((record, i) => {
      if (moment !== 0) {
        const change = Math.abs(middle.values[i] - ahead.values[i]);
        record.speed = change / Math.abs(moment);
        // Only its own event shows how a value gets to zero.
        if (record.at === here.t) record.leap = constant[i] && change;
      }
      record.moved =
        trial.values[i] !== middle.values[i] && Math.abs(trial.values[i]) > 4 * Math.abs(middle.values[i]);
    });
  }

  /**
   * After the restart. A value that the restart has only jostled keeps its side. One that has jumped across
   * zero is an event if a breakpoint did that, and is not if `apply` did.
   */
  resume(atBreakpoint: boolean): void {
    const { here, trial, sides, stepper, source } = this;
    const before = Float64Array.from(here.values);
    const tolerance = timeTolerance(here.t, stepper.model.stats.lastStep);
    // Just after the restart, so that a value that itself jumps at this time is on its new side.
    const after = here.t + Math.sign(stepper.stepSize) * tolerance;
    const state = stepper.currentState();
    source.at(after, state, here.values);
    checkValues(here.values, here.t);
    source.uncertainties(after, state, here.values, trial.values);
    this.#records.forEach((record, i) => (record.uncertainty = 2 * trial.values[i]));
    this.crossings = [];
    this.approach = here.t;
    this.#records.forEach((record, i) => {
      const value = here.values[i];
      const sign = sides.signs[i];
      const jostled = !record.moved && Math.abs(value) <= record.uncertainty;
      if (Math.abs(here.t - record.at) <= tolerance) {
        // Where t is coarse, the nearest time to the event leaves the value well past zero.
        const overshot = !record.moved && Math.abs(value - before[i]) <= record.uncertainty;
        if (jostled || overshot) this.#depart(i, after, record.uncertainty);
        else sides.follow(i, value);
      } else if (jostled && record.passed === here.t) {
        // It has been through zero, so going back is an event: this is how a relay with no hysteresis chatters.
        sides.insist(i, -(this.events[i].direction ?? 0), value);
      } else if (jostled && record.held && !record.clear) {
        // Another event may have released it.
        sides.rest(i, record.uncertainty);
      } else if (jostled && sign !== 0 && Math.abs(before[i]) <= record.uncertainty)
        sides.insist(i, sign, value);
      else if (jostled && sign === 0) sides.rest(i, Math.abs(value));
      else {
        if (atBreakpoint && !record.moved && sides.reaches(i, value)) this.#note(i);
        sides.follow(i, value);
      }
    });
  }

  /** An event's value is still at zero after its restart: its side is the one that it is heading for. */
  #depart(index: number, t: number, margin: number): void {
    const { trial, stepper } = this;
    const value = this.here.values[index];
    const record = this.#records[index];
    // The restarted interpolant is the tangent. Go along it until the change survives rounding.
    // A mere sign never changes by a little, and further on it would show the next event.
    const furthest = record.signOnly ? 1 : 1e9;
    let heading = 0;
    for (let stretch = 1; stretch <= furthest && heading === 0; stretch *= 1e3) {
      trial.take(this.source, t + stretch * stepper.stepSize);
      heading = (trial.values[index] - value) / Math.abs(stretch * stepper.stepSize) || 0;
    }
    // Along a tangent y′ is constant, so a function of y′ only seems to have been stopped.
    const last = trial.values[index];
    if (this.#jumped) this.source.withOtherSlopes(trial.t, trial.values);
    record.depart(heading, this.#jumped && trial.values[index] === last);
    if (record.held) {
      // It may rest within its tolerances, but if the equations drive it on, that is the event again.
      this.sides.insist(index, record.from, value - (record.from * margin) / (1 + record.repeats));
    } else if (heading === 0) this.sides.rest(index, record.signOnly ? 0 : margin);
    else this.sides.insist(index, record.turnedBack ? record.from : Math.sign(heading), value);
  }
}
