import type { Direction } from "../../derivatives/derivatives.js";
import type { DirectionalQuotients, Mapping } from "../../derivatives/directional.js";
import { CENTRAL, findIncrement, RATIO, type Ladder, type Quotient } from "../../derivatives/increment.js";
import { ZERO_RANGE } from "../../derivatives/scalar-quotients.js";
import type { Weights } from "../../model/weights.js";
import type { Vector } from "../../wasm/workspace.js";

/** A width is kept while its quotient is this close to that of the next narrower one. */
const STILL_AGREES = 1e-8;

/** No increment is narrowed by more than this for a steep term: it would move y by a few roundings. */
const MAX_STEEPNESS = 1e10;

/** The share of `rtol` that truncation may cost a derivative. */
export const TRUNCATION = 0.01;

/** The derivatives of one callback along directions. */
export interface Differentiable {
  readonly quotients: DirectionalQuotients;
  /** Scratch, as long as a derivative. */
  readonly out: Vector;
  /** Writes to `out` the quotient whose increment is `factor` times the usual one. */
  differentiate(direction: Direction, factor: number): unknown;
  /** The size of what `out` holds. */
  measure(): number;
}

/** A mapping by central quotients, which are measured by their largest entry. */
export function differentiable(
  quotients: DirectionalQuotients,
  mapping: Mapping,
  out: Vector,
): Differentiable {
  return {
    quotients,
    out,
    differentiate: (direction, factor) => quotients.along(mapping, direction, CENTRAL * factor, out),
    measure: () => quotients.largest(out),
  };
}

/** The size of a change in y, as a share of y itself. Both are in tolerances, so no unit matters. */
export function shareOf(weights: Weights, change: Vector): number {
  const { rounding } = weights;
  return (
    weights.norm(change.address) * (rounding * CENTRAL > Number.EPSILON ? Number.EPSILON / rounding : CENTRAL)
  );
}

interface Derivative extends Quotient {
  readonly values: Float64Array;
}

/** How the increment of one callback along one sensitivity differs from the usual one. */
export class Increment {
  /** The factor that suits the change in p alone. */
  width = 1;
  /** What the curvature along the whole sensitivity divides it by. */
  steepness = 1;

  /** The usual increment over this one, for a sensitivity that is this share of y. */
  narrowing(share: number, steepness = this.steepness): number {
    return steepness * (share * this.width > 1 ? share : 1 / this.width);
  }

  /**
   * For a parameter whose scale is in doubt, and may be up to `widest` times its value. One that has no effect gets
   * `fallback`. Returns false if the quotients are all error.
   */
  fitWidth(callback: Differentiable, p: Direction["p"], widest: number, fallback = this.width): boolean {
    const ladder = ladderOf(callback, { ...callback.quotients.still, p }, 1, 1 / ZERO_RANGE, widest);
    if (this.width !== 1) {
      const kept = ladder.take(this.width, 0);
      if (ladder.distance(kept, ladder.take(this.width / RATIO, -1)) < STILL_AGREES * kept.size) return true;
    }
    const { quotient, factor, converged, error } = findIncrement(ladder);
    this.width = quotient.flat ? fallback : factor;
    return converged || !(error > quotient.size);
  }

  /** Narrows until the truncation error is within `allowed`, which includes rounding. Returns whether it is. */
  fitSteepness(
    callback: Differentiable,
    direction: Direction,
    share: number,
    allowed: (size: number, narrowing: number) => number,
  ): boolean {
    const narrowing = this.narrowing(share, 1);
    const ladder = ladderOf(callback, direction, 1 / narrowing, 1 / MAX_STEEPNESS, 1);
    const { factor, converged } = findIncrement<Derivative>({
      ...ladder,
      take(factor, rung) {
        const derivative = ladder.take(factor, rung);
        return { ...derivative, rounding: allowed(derivative.size, narrowing / factor), flat: false };
      },
    });
    this.steepness = converged ? 1 / factor : 1;
    return converged;
  }
}

/** The quotients along a direction, around `usual` times the usual increment. */
export function ladderOf(
  callback: Differentiable,
  direction: Direction,
  usual: number,
  narrowest: number,
  widest: number,
): Ladder<Derivative> {
  const { out, quotients } = callback;
  return {
    narrowest,
    widest,
    take(factor) {
      callback.differentiate(direction, usual * factor);
      const values = out.view.slice();
      const flat = quotients.largest(out) === 0;
      return { values, size: flat ? 0 : callback.measure(), rounding: 0, flat };
    },
    distance(a, b) {
      a.values.forEach((value, i) => (out.view[i] = value - b.values[i]));
      return callback.measure();
    },
  };
}
