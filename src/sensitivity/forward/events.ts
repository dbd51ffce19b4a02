import { Failure } from "../../core/failure.js";
import type { Stepper } from "../../driver/stepper.js";
import type { Residual } from "../../model/model.js";
import type { SolverContext } from "../../nonlinear/context.js";
import { CENTRAL, type Differences, type Direction } from "./differences.js";
import type { Column } from "./equations.js";

/** Two derivatives that should be the same may differ by this share. */
const AGREEMENT = 1e-3;

/** After a very short step, a difference in t is sized by this share of t, or rounding would swallow it. */
const LEAST_TIME_SCALE = 1e-3;

/**
 * Returns, for each event at the point of the `differences` and each held column, the derivative of its time:
 * τ′ = −(∂g/∂y·s + ∂g/∂y′·s′ + ∂g/∂p·dp)/(dg/dt), or NaN. Where there is an `apply`, the columns' `next` becomes
 * the derivative of its results along the moving event, from which the restart takes τ′ times the new y′.
 */
export function crossEvents(
  { model, settings }: SolverContext,
  stepper: Stepper,
  differences: Differences,
  columns: readonly Column[],
  indices: readonly number[],
): number[][] {
  const { kernels, size, keptParams } = model;
  const { start, end, events } = settings.driver;
  const { t } = differences;
  const lastStep = Math.abs(stepper.t - stepper.previousTime);
  const timeScale = Math.max(lastStep, LEAST_TIME_SCALE * Math.abs(t)) || 1;
  const scratch = model.workspace.child();
  const differentiate = (name: string, length: number, call: Residual) => {
    const out = scratch.vector(length);
    const confined: Residual = (time, y, yp, result, p) =>
      (time - start) * (time - end) > 0 ? result.fill(NaN) : call(time, y, yp, result, p);
    const mapping = { name, call: confined, spare: scratch.vector(length) };
    return (direction: Direction, least: number, column?: Column): Float64Array => {
      if (column)
        least /= (column.leeway && differences.fit(mapping, column.p, column.leeway, out)) || column.width;
      const pace = Math.max(least, differences.share(direction.y), Math.abs(direction.t) / timeScale);
      return differences.along(mapping, direction, CENTRAL / pace, out) ? out.view : out.view.fill(NaN);
    };
  };
  try {
    const flow = { ...differences.still, ...model.createState(scratch), t: 1 };
    stepper.interpolate(t, 1, flow.y);
    stepper.interpolate(t, 2, flow.yp);
    const delays = indices.map((index) => {
      const slope = differentiate(
        `events[${index}].value`,
        1,
        (time, y, yp, out, p) => (out[0] = events[index].value(time, y, yp, p)),
      );
      const rate = slope(flow, 0)[0];
      // A value that leaps across zero has a quotient that grows as the increment shrinks.
      const finer = slope(flow, 2 * Math.max(1 / timeScale, differences.share(flow.y)))[0];
      const smooth = Math.abs(finer - rate) < AGREEMENT * Math.abs(rate);
      // An event that a breakpoint has set off does not move.
      return columns.map((column) => {
        const change = lastStep && slope({ ...column, ...column.held }, 1, column)[0];
        return change === 0 ? 0 : smooth && Number.isFinite(change / rate) ? -change / rate : NaN;
      });
    });

    const applied = indices.filter((index) => events[index].apply !== undefined);
    if (applied.length === 0) return delays;
    const name = `events[${applied.join()}]`;
    const jump = differentiate(`${name}.apply`, size + keptParams.view.length, (time, y, yp, out, p) => {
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
      const results = together && jump({ ...column, ...held, t: delay }, 1, column);
      if (!results || Number.isNaN(results[0])) {
        throw new Failure(
          "sensitivity-failed",
          `the jump at ${name} has no derivative.\nvalue must cross zero smoothly, and events that coincide must move together.`,
        );
      }
      held.y.view.set(results.subarray(0, size));
      next.p.set(results.subarray(size));
    });
    return delays;
  } finally {
    scratch.release();
  }
}
