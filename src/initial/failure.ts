import { Failure } from "../core/failure.js";
import { formatNumber } from "../core/format.js";
import { weyl } from "../core/weyl.js";
import { explainSingular } from "../linear/diagnosis/observed.js";
import type { DaeContext } from "./context.js";
import type { Search } from "./newton.js";

/**
 * Looks at where a search for initial conditions ended, and returns how to explain that, should nothing else
 * help. A `stepSize` of 0 stands for the search for a steady state. If the search has `moved`, a singular
 * matrix says only that it ran off to where F is flat.
 */
export function explainNoStart(
  context: DaeContext,
  outcome: Search,
  moved: boolean,
  stepSize: number,
): () => Failure {
  if (outcome === "linear-failed") {
    return () =>
      new Failure(
        "no-consistent-start",
        "the linear solver failed in the search for a start.\nUse a better preconditioner, or a direct solver.",
      );
  }
  const { model, system } = context;
  const worst = model.reductions.worst(distances(context, stepSize && 1 / stepSize));
  const miss = `${model.equation(worst)} stays at ${formatNumber(system.residual.view[worst])}`;
  return () =>
    outcome === "singular" && !moved
      ? explainSingular()
      : new Failure(
          "no-consistent-start",
          stepSize === 0
            ? `no steady state was found: ${miss}.\nCheck that there is one, and give a y0 closer to it.`
            : `no consistent state was found: ${miss}.\n` +
                "Check that it has a solution for these differential variables, and give a closer guess at the algebraic ones.",
        );
}

/** With `initial: "given"`, when no first step could be taken from the system's point. */
export function explainGivenStart(context: DaeContext, alpha: number): Failure | undefined {
  const { model, system } = context;
  system.evaluate();
  const misses = distances(context, alpha);
  const worst = model.reductions.worst(misses);
  if (!model.reductions.any(misses[worst] > 1)) return undefined;
  return new Failure(
    "no-consistent-start",
    `y0 and yp0 are not consistent: ${model.equation(worst)} is ${formatNumber(system.residual.view[worst])}.\n` +
      'Correct them, or leave out initial: "given".',
  );
}

/** How far each equation is from zero, in units of how much a change by the tolerances moves it. */
function distances({ model, system }: DaeContext, alpha: number): Float64Array {
  const moved = model.evaluateMoved(system.t, system, (y, yp) =>
    system.weights.view.forEach((weight, i) => {
      const shift = weyl(i + model.reductions.offset) / weight;
      y[i] += shift;
      yp[i] += alpha * shift;
    }),
  );
  return system.residual.view.map((miss, i) => Math.abs(miss / (moved[i] - miss)) || 0);
}
