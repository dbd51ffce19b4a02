import { weyl } from "../../core/weyl.js";
import type { JacobianCallbacks, Linearization } from "../../derivatives/linearization.js";
import type { Model } from "../../model/model.js";
import type { Weights } from "../../model/weights.js";
import type { Workspace } from "../../wasm/workspace.js";
import { automatic } from "../direct/automatic.js";
import type { LinearEngine } from "../engine.js";
import { bindSolver } from "../solver.js";
import type { LinearSolver } from "../types.js";
import { investigate } from "./singular.js";

/** What a diagnosis needs of a solve, whatever its method. */
export interface TrialContext {
  readonly system: Linearization;
  readonly weights: Weights;
  readonly engine: LinearEngine;
  readonly policy: { invalidate(): void };
  readonly settings: { readonly linearSolver: LinearSolver };
}

/** A trial starts this many tolerances from a known root. Two sizes, since rounding may spare one by chance. */
const PLANTED_ERRORS = [2, 5];
const ITERATIONS = 3;

/** The error that a trial may leave, in tolerances. An iteration that contracts at a rate of 0.2 gets below it. */
export const REMOVED = 0.1;

/** Above this size, direct factors could cost far more than the solve that has failed. */
const LARGEST_REFERENCE = 20_000;

/** What Newton's method left of an error that was planted. */
export interface Trial {
  /** For each variable, in tolerances. */
  readonly errors: Float64Array;
  readonly largest: number;
  /** The equation whose residual fell least. */
  readonly equation: number;
}

/**
 * Runs `look` with α for a step of this size, or α = 0 if that is 0, and then puts the solve's point back.
 * A `look` that uses the solve's own engine must pass its `policy`.
 */
export function experiment<T>(
  { system, policy }: Pick<TrialContext, "system"> & Partial<TrialContext>,
  stepSize: number,
  look: (workspace: Workspace) => T,
): T | undefined {
  return investigate(system.model, (workspace) => {
    const { y, yp, weights, residual, alpha, stepSize: before, forcing } = system;
    const saved = [y, yp, weights, residual].map(({ view }) => [view, view.slice()]);
    try {
      Object.assign(system, { stepSize, alpha: stepSize && 1 / stepSize, forcing: 0 });
      return look(workspace);
    } finally {
      for (const [view, values] of saved) view.set(values);
      Object.assign(system, { stepSize: before, alpha, forcing });
      policy?.invalidate();
    }
  });
}

/**
 * Solves F(y + e, y′ + α·e) = F(y, y′), whose root is e = 0, by Newton's method with `engine`. Given a `product` J·e,
 * it solves J·e = 0 instead.
 */
export function tryNewton(
  system: Linearization,
  engine: LinearEngine,
  workspace: Workspace,
  product?: JacobianCallbacks["jacobianTimes"],
): Trial {
  const { model, alpha } = system;
  const { y: miss, yp: update } = model.createState(workspace);
  const [y, weights] = [system.y.view, system.weights.view];
  const errors = y.map(() => 0);
  let equation = 0;
  system.evaluate();
  let solved = engine.setup(true);
  for (const size of PLANTED_ERRORS) {
    // Away from zero, where domains end.
    const error = y.map((value, i) => ((value < 0 ? -size : size) * weyl(i)) / weights[i]);
    let first: Float64Array | undefined;
    for (let k = 0; solved && k < ITERATIONS; k++) {
      model.stage(system, miss);
      error.forEach((e, i) => {
        // The last term gives each evaluation its own rounding, as each step has.
        model.staged.y.view[i] += e + 4 * Number.EPSILON * y[i] * (weyl(i * size + k) - 1.5);
        model.staged.yp.view[i] += alpha * e;
      });
      if (product) {
        const { staged, scratch, params } = model;
        scratch.view.set(error);
        product(
          model.clamp(system.t),
          staged.y.view,
          staged.yp.view,
          alpha,
          scratch.view,
          miss.view,
          params.view,
        );
      } else {
        model.evaluateStaged(system.t, miss);
        system.residual.view.forEach((base, i) => (miss.view[i] -= base));
      }
      first ??= miss.view.slice();
      equation = model.reductions.worst(first.map((value, i) => miss.view[i] / value || 0));
      solved = engine.solve(miss, update);
      update.view.forEach((change, i) => (error[i] -= change));
    }
    error.forEach((e, i) => (errors[i] = solved ? Math.max(errors[i], Math.abs(e * weights[i])) : NaN));
  }
  return { errors, largest: errors.reduce((a, b) => Math.max(a, b)), equation };
}

/** The same with a new solver and other derivatives. By default, a direct solver and difference quotients. */
export function tryInstead(
  system: Linearization,
  solver = system.model.size > LARGEST_REFERENCE ? undefined : automatic(),
  callbacks: Partial<JacobianCallbacks> = {},
  product?: JacobianCallbacks["jacobianTimes"],
): Trial | undefined {
  const { stats } = system.model;
  const { linearSolver } = stats;
  const trial =
    solver &&
    investigate(system.model, (workspace) => {
      const model = Object.create(system.model, { workspace: { value: workspace } }) as Model;
      const other = Object.assign(Object.create(system) as Linearization, { model, callbacks });
      const engine = bindSolver(solver, other);
      try {
        return tryNewton(other, engine, workspace, product);
      } finally {
        engine.dispose?.();
      }
    });
  stats.linearSolver = linearSolver;
  return trial;
}

export function succeeded(trial: Trial | undefined): boolean {
  return trial !== undefined && trial.largest <= REMOVED;
}
