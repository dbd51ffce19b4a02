import { MAX_CONTRACTION_RATE } from "../../multistep/corrector.js";
import type { NewtonParts } from "../../multistep/parts.js";
import type { Column, Equations } from "./equations.js";

/** An update below this share of Newton's tolerance may be all noise, and has no rate to measure. */
const NOISE_SHARE = 0.1;

/** A first update below this share is accepted at an unknown rate. */
const NEGLIGIBLE = 1e-4;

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
  { policy, settings, engine, watch }: NewtonParts,
  equations: Equations,
  groups: readonly (readonly Column[])[],
  order: number,
): boolean {
  const { newtonTolerance, maxNewtonIterations } = settings.tuning;
  const quiet = settings.formula.quietShares[order] * newtonTolerance;
  const expected = engine.inexact?.wary || watch.wary ? 1 : policy.expectedRate;
  let extra = 0;
  let worstRate = 0;
  for (let g = 0; g < groups.length; g++) {
    for (let iteration = 1, previous = 0; ; iteration++) {
      const norm = sweep(equations, groups[g], policy.updateScale);
      const first = iteration === 1;
      if (norm <= (first ? NEGLIGIBLE : NOISE_SHARE * quiet) * newtonTolerance) break;
      const rate = first ? expected : norm / previous;
      const last = iteration >= maxNewtonIterations;
      const contracts = rate <= MAX_CONTRACTION_RATE;
      if (!first && contracts && rate > worstRate) worstRate = rate;
      if (contracts && rate * norm <= (last ? newtonTolerance : quiet) * (1 - rate)) break;
      if (last || !(norm < Infinity) || (!first && !contracts)) {
        if (norm <= NOISE_SHARE * newtonTolerance) break;
        return false;
      }
      previous = norm;
      extra += groups[g].length;
    }
  }
  // The matrix is renewed the sooner, the more iterations its age costs here.
  if (worstRate > 0) policy.record(1 + extra, worstRate);
  return true;
}
