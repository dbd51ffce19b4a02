import { callbackFailure, Failure } from "../../core/failure.js";
import { describeValue } from "../../core/format.js";
import { weyl } from "../../core/weyl.js";
import type { State } from "../../model/model.js";
import { checkLengths, inputArguments } from "../../model/overrun.js";
import type { Stepper } from "../stepper.js";
import type { DaeEvent } from "../types.js";

/** Calls the events' `value` functions. */
export class EventValues {
  /** The state last asked about. */
  readonly #state: State;
  /** Set once a function has written to its inputs: each then gets a fresh copy. */
  #untidy = false;
  readonly #earliest: number;
  readonly #latest: number;

  constructor(
    private readonly stepper: Stepper,
    private readonly events: readonly DaeEvent[],
    start: number,
    end: number,
  ) {
    this.#state = stepper.model.createState();
    this.#earliest = Math.min(start, end);
    this.#latest = Math.max(start, end);
  }

  /** On the last step's interpolant. */
  along(t: number, values: Float64Array): void {
    this.stepper.interpolate(t, 0, this.#state.y);
    this.stepper.interpolate(t, 1, this.#state.yp);
    this.at(t, this.#state, values);
  }

  at(t: number, state: State, values: Float64Array): void {
    const { model } = this.stepper;
    const { kernels, size, staged } = model;
    const time = Math.min(this.#latest, Math.max(this.#earliest, t));
    model.stats.eventEvaluations++;
    for (let i = 0; i < values.length; i++) {
      if (i === 0 || this.#untidy) model.stage(state);
      values[i] = this.#call(i, time);
    }
    if (values.length === 1 || this.#untidy) return;
    this.#untidy = model.reductions.any(
      !(
        kernels.identical(size, state.y.address, staged.y.address) &&
        kernels.identical(size, state.yp.address, staged.yp.address)
      ),
    );
    if (this.#untidy) this.at(t, state, values);
  }

  /** Whether `state` is beyond the tolerances from where `along` last looked. */
  differs(state: State): boolean {
    const weights = this.stepper.weights.view;
    return this.stepper.model.reductions.any(
      this.#state.y.view.some((y, i) => Math.abs(y - state.y.view[i]) * weights[i] > 1),
    );
  }

  /** values = those where `along` last looked, but with another y′. */
  withOtherSlopes(t: number, values: Float64Array): void {
    const slopes = this.#state.yp.view;
    const { offset } = this.stepper.model.reductions;
    slopes.forEach((slope, i) => (slopes[i] = (slope || 1) * weyl(i + offset)));
    this.at(t, this.#state, values);
  }

  /** How much each of `values`, taken at `state`, could be off when the state is within its tolerances. */
  uncertainties(t: number, state: State, values: Float64Array, out: Float64Array): void {
    const weights = this.stepper.weights.view;
    const lastStep = Math.abs(this.stepper.model.stats.lastStep);
    const { offset } = this.stepper.model.reductions;
    const moved = new Float64Array(values.length);
    out.fill(0);
    // Two directions, since a function of several variables may not change along one.
    for (const alternation of [1, -1]) {
      for (let i = 0, sign = alternation ** offset; i < weights.length; i++, sign *= alternation) {
        const shift = (sign * weyl(i + offset)) / weights[i];
        const slope = state.yp.view[i];
        this.#state.y.view[i] = state.y.view[i] + shift;
        this.#state.yp.view[i] = slope + sign * Math.min(Math.abs(shift) / lastStep, 1e-3 * Math.abs(slope));
      }
      this.at(t, this.#state, moved);
      for (let i = 0; i < out.length; i++) {
        const change = Math.abs(moved[i] - values[i]);
        if (change > out[i] && change < Infinity) out[i] = change;
      }
    }
  }

  #call(index: number, t: number): number {
    const { model } = this.stepper;
    const { staged, params } = model;
    let value: unknown;
    try {
      value = this.events[index].value(t, staged.y.view, staged.yp.view, params.view);
    } catch (cause) {
      throw callbackFailure(`events[${index}].value`, cause);
    }
    // Later, NaN may only mean that a search has left the function's domain. Other ranks would not follow the trace.
    if ((value === undefined || Number.isNaN(value)) && model.stats.steps === 0 && !model.settings.ranks)
      checkLengths(model, `events[${index}].value`, inputArguments(model, this.#state), (y, yp, p) =>
        Number(this.events[index].value(t, y, yp, p)),
      );
    if (typeof value === "number") return value;
    throw new Failure(
      "invalid-event-value",
      `events[${index}].value returned ${describeValue(value)}.\nReturn a number that is zero at the event, such as y[0] - 1.`,
    );
  }
}

/** Throws if any of the values is NaN. */
export function checkValues(values: Float64Array, t: number): void {
  const index = values.findIndex(Number.isNaN);
  if (index < 0) return;
  throw new Failure(
    "invalid-event-value",
    `events[${index}].value is NaN from t = ${t}.\nMake it a number wherever the solution goes.`,
  );
}
