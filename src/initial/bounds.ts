import { Failure } from "../core/failure.js";
import type { DaeContext } from "./context.js";
import type { DampedNewton } from "./newton.js";

/** Newton's method takes 1/m off a variable at a root at zero of multiplicity m, and next to nothing elsewhere. */
const SHRINKING = 0.2;

/** A variable that still shrinks after this many iterations, or at this share of its tolerance, is zero. */
const MAX_ITERATIONS = 30;
const ZERO_FRACTION = 1e-60;

/**
 * After a search has converged: a variable whose root is the zero that its constraint forbids, or −1. The
 * tolerances cannot tell that from a root that is merely tiny, so the iteration goes on until they part.
 */
export function variableOnBound(context: DaeContext, newton: DampedNewton, stepSize: number): number {
  const { system, weights, update, settings, engine } = context;
  const { reductions } = context.model;
  const y = system.y.view;
  const scales = weights.all.view;
  let found = -1;
  for (let iteration = 0; settings.constraints && iteration < MAX_ITERATIONS; iteration++) {
    const suspects = [...y.keys()].filter(
      (i) =>
        Math.abs(settings.constraints?.[i] ?? 0) === 2 && Math.abs(y[i]) * scales[i] < 1 && newton.seeks(i),
    );
    if (!reductions.any(suspects.length > 0)) return -1;
    // A Krylov solve resolves only what the weights show.
    if (engine.inexact)
      for (const i of suspects) scales[i] = Math.min(scales[i] / ZERO_FRACTION, 1 / Math.abs(y[i]));
    newton.forgetJacobian();
    const measured = newton.setup(stepSize) && newton.measure() < Infinity;
    weights.update(system);
    if (!measured) break;
    found = reductions.first(suspects.find((i) => update.view[i] / y[i] > SHRINKING) ?? -1);
    if (found < 0 || reductions.any(Math.abs(y[found]) * scales[found] < ZERO_FRACTION)) break;
    newton.applyUpdate();
  }
  return found;
}

export function explainBound({ model }: DaeContext, variable: number): Failure {
  return new Failure(
    "no-consistent-start",
    `the only start found has ${model.variable(variable)} at zero, which its constraint forbids.\n` +
      "Give a closer guess, or allow zero.",
  );
}
