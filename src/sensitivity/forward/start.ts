import { Failure } from "../../core/failure.js";
import type { SolverContext } from "../../nonlinear/context.js";
import type { DirectionalQuotients } from "../../derivatives/directional.js";
import type { Column, Equations } from "./equations.js";

const MAX_TRIALS = 10;
const MAX_ITERATIONS = 12;

/** The share of a step that is tried after Newton's method has failed. */
const STEP_CUT = 0.01;

/** The first step makes the jump, the second ends the impulse in variables of index 2, the third finds the slopes. */
const STEPS = 3;

/** In tolerances: an update that ends the iteration, and a change that is put down to the steps, not to a jump. */
const SMALL = 0.05;

/** A step of more time constants than this would take a transient for a jump. */
const MAX_STIFFNESS = 1e3;

/** A Krylov solve may miss an update by this share, as it may be millions of tolerances. */
const FORCING = 1e-3;

/**
 * Makes the held sensitivities consistent, and finds their slopes. A few backward Euler steps along the state's
 * tangent, too short to move anything by a tolerance, leave only the jump that the equations force. That needs no
 * list of algebraic variables, and serves any mass matrix. With `steadyTime`, the time at which F saw a steady
 * state, they start from its derivative. Returns the size of those steps, which suits the first real one.
 */
export function startColumns(
  context: SolverContext,
  equations: Equations,
  differences: DirectionalQuotients,
  columns: readonly Column[],
  rtol: number,
  stepSize: number,
  steadyTime: number | undefined,
): number {
  const { model, system, policy } = context;
  const { kernels, size, earliest, latest } = model;
  const scratch = model.workspace.child();
  const ahead = { y: scratch.vector(size), yp: system.yp };
  const starts = columns.map(({ y }) => y.view.slice());

  const setup = (step: number): boolean => {
    system.alpha = step && 1 / step;
    system.stepSize = step;
    system.evaluate();
    if (!policy.setup("evaluate")) return false;
    moveTo(0);
    equations.review(columns, true);
    return true;
  };
  const moveTo = (elapsed: number): void => {
    kernels.linearSum(size, 1, system.y.address, elapsed, system.yp.address, ahead.y.address);
    differences.t = model.clamp(system.t + elapsed);
    equations.prepare();
  };
  const converges = (column: Column): boolean => {
    let norm = NaN;
    for (let iteration = 0; iteration < MAX_ITERATIONS && !(norm <= SMALL); iteration++) {
      equations.adapt(column);
      kernels.errorWeights(size, rtol, column.atol.address, column.y.address, column.weights);
      norm = equations.improve(column, 1);
      if (!(norm < Infinity)) break;
    }
    return norm <= 1;
  };
  /** Returns the longest move of a step, in tolerances, or NaN. */
  const tryStep = (step: number): number => {
    if (!setup(step)) return NaN;
    const sizes = context.engine.rowSizes;
    if (sizes) {
      const { address } = ahead.y;
      kernels.scale(size, -Math.abs(step) / MAX_STIFFNESS, sizes.stateSums, address);
      const excess = model.reductions.maximum(-kernels.minQuotient(size, address, sizes.massSums));
      if (excess > 2) return excess;
    }
    columns.forEach(({ y }, j) => y.view.set(starts[j]));
    for (let k = 1; k <= STEPS; k++) {
      moveTo(k * step);
      for (const { yp } of columns) kernels.fill(size, 0, yp.address);
      if (!columns.every(converges)) return NaN;
    }
    return columns.reduce(
      (move, column) =>
        Math.max(move, Math.abs(step) * model.reductions.norm(column.yp.address, equations.tested(column))),
      0,
    );
  };

  differences.state = ahead;
  system.forcing = FORCING;
  try {
    let found = true;
    if (steadyTime !== undefined) {
      model.earliest = model.latest = steadyTime;
      found = setup(0) && columns.every(converges);
      columns.forEach(({ y }, j) => starts[j].set(y.view));
      model.earliest = earliest;
      model.latest = latest;
    }
    for (let trial = 0; found && trial < MAX_TRIALS; trial++) {
      const move = tryStep(stepSize);
      if (move <= 2) {
        const { doubles } = model.workspace.heap;
        columns.forEach(({ y, yp, weights: own }, j) =>
          starts[j].forEach((start, i) => {
            const value = y.view[i] - STEPS * stepSize * yp.view[i];
            y.view[i] = Math.abs(value - start) * doubles[own / 8 + i] <= SMALL ? start : value;
          }),
        );
        return stepSize;
      }
      stepSize *= 0.5 / move || STEP_CUT;
    }
    throw new Failure(
      "sensitivity-failed",
      "the sensitivities have no consistent start.\nCheck that their equations are finite and regular here.",
    );
  } finally {
    differences.state = system;
    system.forcing = 0;
    policy.invalidate();
    scratch.release();
  }
}
