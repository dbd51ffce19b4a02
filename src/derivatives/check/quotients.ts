import { satisfies } from "../../model/constraints.js";
import { CENTRAL, findIncrement, RATIO, type Quotient } from "../increment.js";
import type { Linearization } from "../linearization.js";
import type { Pattern } from "../sparsity/pattern.js";

/** The widest increments, as shares of the variable or of 1. A mass can be tiny, and F is usually linear in y′. */
const WIDEST = { y: 2 ** -6, yp: 2 ** 27 };

/** The narrowest, as a share of the variable, or of its tolerance if it is zero. */
const NARROWEST = 2 ** -44;

/** An equation is taken to be this many roundings of its terms in error. */
const ROUNDINGS = 16;

/** Derivatives by differences, entry by entry of a pattern, and how far off each may be. */
export interface Quotients {
  readonly values: Float64Array;
  readonly errors: Float64Array;
}

/** The entries to compare, and groups of columns that share no row. */
export interface Grid {
  readonly pattern: Pattern;
  readonly groups: readonly Int32Array[];
}

/** A central quotient, and its distance from the one-sided ones, which shows a kink. */
interface Entry extends Quotient {
  readonly value: number;
  readonly bend: number;
}

/** ∂F/∂y or ∂F/∂y′, each entry with its own increment. `terms` holds the size of each equation's terms. */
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
  const errors = values.slice();
  const usual = point.map((value) => CENTRAL * (Math.abs(value) > 1e-100 ? Math.abs(value) : 1));
  const widest = point.map((value) => WIDEST[part] * Math.max(Math.abs(value), 1));

  /** The move of variable j as rounding leaves it, or 0 if it may not go there. */
  const move = (j: number, factor: number): number => {
    const moved = point[j] + factor * usual[j];
    const allowed = !constraints || satisfies(constraints[j], moved);
    return allowed && Math.abs(factor) * usual[j] <= widest[j] ? moved - point[j] : 0;
  };
  const shifted = (group: Int32Array, factor: number): Float64Array => {
    model.stage(system);
    for (const j of group) model.staged[part].view[j] += move(j, factor);
    model.evaluateStaged(system.t, model.scratch);
    return model.scratch.view.slice();
  };

  for (const group of groups) {
    const evaluated = new Map<number, Float64Array[]>();
    const take = (i: number, j: number, rung: number): Entry => {
      const factor = RATIO ** rung;
      const sides = evaluated.get(rung) ?? [shifted(group, factor), shifted(group, -factor)];
      evaluated.set(rung, sides);
      let forward = (sides[0][i] - base[i]) / move(j, factor);
      let backward = (sides[1][i] - base[i]) / move(j, -factor);
      if (!Number.isFinite(forward)) forward = backward;
      if (!Number.isFinite(backward)) backward = forward;
      const value = (forward + backward) / 2;
      return {
        value,
        size: Math.abs(value),
        bend: Math.abs(forward - value),
        rounding: (ROUNDINGS * Number.EPSILON * terms[i]) / (factor * usual[j]),
        flat: forward === 0 && backward === 0,
      };
    };
    for (const j of group) {
      for (let k = columnStarts[j]; k < columnStarts[j + 1]; k++) {
        const { quotient, gap } = findIncrement<Entry>({
          narrowest: (NARROWEST * (Math.abs(point[j]) || 1 / system.weights.view[j])) / usual[j],
          widest: widest[j] / usual[j],
          take: (_factor, rung) => take(rowIndices[k], j, rung),
          distance: (a, b) => Math.abs(a.value - b.value),
        });
        values[k] = quotient.value;
        errors[k] = gap + quotient.rounding + quotient.bend;
      }
    }
  }
  return { values, errors };
}
