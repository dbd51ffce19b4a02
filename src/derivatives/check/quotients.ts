import type { Linearization } from "../linearization.js";
import type { Pattern } from "../sparsity/pattern.js";
import { satisfies } from "../../model/constraints.js";

/** How many increments are tried for each variable, from the longest to the shortest. */
const LEVELS = 10;

/** A quotient whose relative doubt is below this is as good as any, so the shortest such increment wins. */
const SETTLED = 1e-5;

/** Above this relative doubt a quotient says only that the derivative is near zero, or that F has a kink. */
const VAGUE = 0.1;

/** Derivatives by differences, entry by entry of a pattern, and how far off each may be. */
export interface Quotients {
  readonly values: Float64Array;
  readonly doubts: Float64Array;
}

/** The entries to compare, and groups of columns that share no row. */
export interface Grid {
  readonly pattern: Pattern;
  readonly groups: readonly Int32Array[];
}

/**
 * ∂F/∂y or ∂F/∂y′ by central differences. No one increment suits every entry, so each takes the one at which
 * curvature and rounding leave least doubt. `terms` holds the size of each equation's terms.
 */
export function differentiate(
  system: Linearization,
  part: "y" | "yp",
  { pattern: { columnStarts, rowIndices }, groups }: Grid,
  terms: Float64Array,
  constraints?: Float64Array,
): Quotients {
  const { model } = system;
  const point = system[part].view;
  const base = system.residual.view;
  const values = new Float64Array(rowIndices.length);
  const doubts = values.map(() => Infinity);
  const ranks = doubts.slice();
  const previous = values.map(() => NaN);

  const increment = (j: number, level: number): number => {
    const size = Math.abs(point[j]);
    // A mass can be tiny beside the other terms, and F is usually linear in y′.
    const longest = (part === "y" ? 0.013 : 1.3e8) * Math.max(size, 1);
    const shortest = 1e-8 * Math.max(size || 1 / system.weights.view[j], 1e-100);
    return point[j] + longest * (shortest / longest) ** (level / (LEVELS - 1)) - point[j];
  };
  const allowed = (j: number, value: number): boolean => !constraints || satisfies(constraints[j], value);
  const shifted = (group: Int32Array, level: number, sign: number): Float64Array => {
    model.stage(system);
    for (const j of group) {
      const value = point[j] + sign * increment(j, level);
      if (allowed(j, value)) model.staged[part].view[j] = value;
    }
    model.evaluateStaged(system.t, model.scratch);
    return model.scratch.view.slice();
  };

  for (const group of groups) {
    for (let level = 0; level < LEVELS; level++) {
      const [above, below] = [shifted(group, level, 1), shifted(group, level, -1)];
      for (const j of group) {
        const step = increment(j, level);
        for (let k = columnStarts[j]; k < columnStarts[j + 1]; k++) {
          const i = rowIndices[k];
          let forward = allowed(j, point[j] + step) ? (above[i] - base[i]) / step : NaN;
          let backward = allowed(j, point[j] - step) ? (base[i] - below[i]) / step : NaN;
          if (!Number.isFinite(forward)) forward = backward;
          if (!Number.isFinite(backward)) backward = forward;
          const value = (forward + backward) / 2;
          const rounding = (16 * Number.EPSILON * terms[i]) / step;
          const flat = forward === 0 && backward === 0;
          const doubt = Math.abs(forward - value) + Math.abs(value - previous[k]) + rounding;
          // Rounding may have swallowed a short increment, so "no change" needs a longer one to agree.
          const vanished = flat && level > 1 && rounding > 0 && previous[k] === 0;
          previous[k] = value;
          const rank = Math.min(VAGUE, Math.max(SETTLED, doubt / Math.abs(value) || (value ? 0 : VAGUE)));
          if (!(doubt < Infinity) || rank > ranks[k]) continue;
          if (rank === VAGUE && (doubt >= doubts[k] || (vanished && values[k] !== 0))) continue;
          values[k] = value;
          doubts[k] = doubt;
          ranks[k] = rank;
        }
      }
    }
  }
  return { values, doubts };
}
