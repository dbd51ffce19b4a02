import { Failure } from "../../core/failure.js";
import type { Stepper } from "../../driver/stepper.js";
import type { Residual } from "../../model/model.js";
import type { SolverContext } from "../../nonlinear/context.js";
import type { Direction } from "../../derivatives/derivatives.js";
import type { DirectionalQuotients } from "../../derivatives/directional.js";
import { findIncrement, RATIO } from "../../derivatives/increment.js";
import {
  differentiable,
  Increment,
  ladderOf,
  shareOf,
  TRUNCATION,
  type Differentiable,
} from "./increments.js";
import type { Column } from "./equations.js";

/** Two derivatives that should be the same may differ by this share. */
const AGREEMENT = 1e-3;

/** After a very short step, a difference in t is sized by this share of t, or rounding would swallow it. */
const LEAST_TIME_SCALE = 1e-3;

/** Where rounding shows, a difference in t may be this many times wider, which is a sixteenth of the step. */
const FLOW_RANGE = 2 ** 12;

/**
 * Returns, for each event at the point of the `differences` and each held column, the derivative of its time:
 * τ′ = −(∂g/∂y·s + ∂g/∂y′·s′ + ∂g/∂p·dp)/(dg/dt), or NaN. Where there is an `apply`, the columns' `next` becomes
 * the derivative of its results along the moving event, from which the restart takes τ′ times the new y′.
 */
export function crossEvents(
  { model, settings, weights }: SolverContext,
  stepper: Stepper,
  differences: DirectionalQuotients,
  columns: readonly Column[],
  indices: readonly number[],
): number[][] {
  const { kernels, size, keptParams } = model;
  const { start, end, events } = settings.driver;
  const { t } = differences;
  const lastStep = Math.abs(stepper.t - stepper.previousTime);
  const timeScale = Math.max(lastStep, LEAST_TIME_SCALE * Math.abs(t)) || 1;
  const scratch = model.workspace.child();
  const callbackOf = (name: string, length: number, call: Residual): Differentiable => {
    const confined: Residual = (time, y, yp, result, p) =>
      (time - start) * (time - end) > 0 ? result.fill(NaN) : call(time, y, yp, result, p);
    const mapping = { name, call: confined, spare: scratch.vector(length) };
    return differentiable(differences, mapping, scratch.vector(length));
  };
  const paceOf = ({ y, t }: Direction): number => Math.max(shareOf(weights, y), Math.abs(t) / timeScale);
  const allowed = (size: number): number => TRUNCATION * settings.tolerances.rtol * size;
  /** The derivative along a held column, which moves the time by `delay`. */
  const along = (callback: Differentiable, column: Column, delay: number): Float64Array => {
    const direction = { ...column.held, p: column.p, t: delay };
    const pace = paceOf(direction);
    const increment = new Increment();
    increment.width = column.increment.width;
    if (column.leeway) increment.fitWidth(callback, column.p, column.leeway);
    increment.fitSteepness(callback, direction, pace, allowed);
    const { view } = callback.out;
    return callback.differentiate(direction, 1 / increment.narrowing(pace)) ? view : view.fill(NaN);
  };
  try {
    const flow = { ...differences.still, ...model.createState(scratch), t: 1 };
    stepper.interpolate(t, 1, flow.y);
    stepper.interpolate(t, 2, flow.yp);
    const delays = indices.map((index) => {
      const value = callbackOf(
        `events[${index}].value`,
        1,
        (time, y, yp, out, p) => (out[0] = events[index].value(time, y, yp, p)),
      );
      const { quotient, error } = findIncrement(
        ladderOf(value, flow, 1 / paceOf(flow), 1 / RATIO, FLOW_RANGE),
      );
      const rate = quotient.values[0];
      // A value that leaps across zero has a quotient that grows as the increment shrinks.
      const smooth = error < AGREEMENT * quotient.size;
      // An event that a breakpoint has set off does not move.
      return columns.map((column) => {
        const change = lastStep && along(value, column, 0)[0];
        return change === 0 ? 0 : smooth && Number.isFinite(change / rate) ? -change / rate : NaN;
      });
    });

    const applied = indices.filter((index) => events[index].apply !== undefined);
    if (applied.length === 0) return delays;
    const name = `events[${applied.join()}]`;
    const jump = callbackOf(`${name}.apply`, size + keptParams.view.length, (time, y, yp, out, p) => {
      for (const index of applied) events[index].apply?.(time, y, yp, p);
      out.set(y);
      out.set(p, size);
    });
    columns.forEach((column, j) => {
      const { held, next } = column;
      const own = applied.map((index) => delays[indices.indexOf(index)][j]);
      const delay = (next.t = own[0]);
      const together = own.every(
        (other) => Math.abs(other - delay) <= AGREEMENT * (Math.abs(delay) + AGREEMENT * timeScale),
      );
      kernels.linearSum(size, 1, held.y.address, delay, flow.y.address, held.y.address);
      kernels.linearSum(size, 1, held.yp.address, delay, flow.yp.address, held.yp.address);
      const results = together && along(jump, column, delay);
      if (!results || Number.isNaN(results[0])) {
        throw new Failure(
          "sensitivity-failed",
          `the jump at ${name} has no derivative.\nvalue must cross zero smoothly, and events that coincide must move together.`,
        );
      }
      held.y.view.set(results.subarray(0, size));
      next.p = Array.from(results.subarray(size), (value, index) => ({ index, value })).filter(
        ({ value }) => value,
      );
    });
    return delays;
  } finally {
    scratch.release();
  }
}
