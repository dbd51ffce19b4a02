import { isWithin, MAX_CONTRACTION_RATE } from "../../nonlinear/contraction.js";
import type { SolverContext } from "../../nonlinear/context.js";
import type { Column, Equations } from "./equations.js";

/** The probe's rate is in the state's weights, and a sensitivity's own can be far more uneven. */
const RATE_MARGIN = 0.2;

/** One iteration on each column. Returns the largest norm of an update. */
export function sweep(equations: Equations, columns: readonly Column[], scale: number): number {
  let largest = 0;
  for (let j = 0; j < columns.length; j++) {
    const norm = equations.improve(columns[j], scale);
    if (!(norm < Infinity)) return NaN;
    if (norm > largest) largest = norm;
  }
  return largest;
}

/** The staggered correctors: iterates on each group of columns until it has converged. Returns false if one does not. */
export function correctGroups(
  { policy, settings, engine, system, convergence }: SolverContext,
  equations: Equations,
  groups: readonly (readonly Column[])[],
  toleranceFactor: number,
  fresh: boolean,
): boolean {
  const { newtonTolerance, maxNewtonIterations } = settings.tuning;
  const aim = toleranceFactor * newtonTolerance;
  // A sensitivity can move in a mode in which the state is at rest, so the state's convergence proves nothing here.
  if (!engine.iterative) system.evaluate();
  if (!convergence.verifyMatrix(fresh)) return false;
  // The equations are linear, so the rate of the probe is theirs.
  const expected = engine.iterative
    ? MAX_CONTRACTION_RATE
    : convergence.probe.rate + policy.mismatchRate + RATE_MARGIN;
  for (let g = 0; g < groups.length; g++) {
    for (let iteration = 1, previous = 0; ; iteration++) {
      const norm = sweep(equations, groups[g], policy.updateScale);
      const rate = iteration === 1 ? expected : norm / previous;
      const last = iteration >= maxNewtonIterations || (iteration > 1 && !(rate <= MAX_CONTRACTION_RATE));
      if (iteration > 1 && !last) policy.charge(groups[g].length, rate);
      if (isWithin(last ? newtonTolerance : aim, norm, rate)) break;
      if (last || !(norm < Infinity)) return false;
      previous = norm;
    }
  }
  return true;
}
