import type { Model } from "../model/model.js";

/** Relative increments that balance rounding against truncation: near ∛ε at second order, and √ε at first. */
export const CENTRAL = 2 ** -16;
export const ONE_SIDED = 2 ** -25;

/** Each increment tried is this many times the one below. It is irrational, so that their roundings are unrelated. */
export const RATIO = Math.exp(2);

/** The relative error that is aimed at, some ten times ε^(2/3). */
export const ACCURACY = 1e-9;

/** Quotients that agree to this share have found the derivative. */
const AGREED = 1e-4;

/** Quotients that agree no better than this say nothing of it. */
const ROUGH = 0.05;

/** An error this many times the least so far is past the minimum: one rung of truncation, or two of rounding. */
const PAST_MINIMUM = 50;

/** A gap of this many roundings may be rounding alone. */
const ROUNDINGS = 4;

/** A difference quotient, of one number or of many. */
export interface Quotient {
  readonly size: number;
  /** The error that rounding is known to cause, or that does not matter. There may be more, from terms that cancel. */
  readonly rounding: number;
  /** Whether the function did not change at all. */
  readonly flat: boolean;
}

/** The quotients of one function at one point, with increments of the usual one times RATIO^rung. */
export interface Ladder<Q extends Quotient> {
  /** The least and greatest factor on the usual increment. */
  readonly narrowest: number;
  readonly widest: number;
  take(factor: number, rung: number): Q;
  distance(a: Q, b: Q): number;
}

export interface Estimate<Q extends Quotient> {
  readonly rung: number;
  readonly factor: number;
  readonly quotient: Q;
  /** The distance to the quotient one rung below, and that plus the rounding. */
  readonly gap: number;
  readonly error: number;
}

export interface Choice<Q extends Quotient> extends Estimate<Q> {
  /** False where the quotients approach no limit, as at a jump. */
  readonly converged: boolean;
}

/**
 * Chooses an increment h. A quotient's error is about c·h² + δ/h, from truncation and rounding, and the gap between
 * the quotients of two increments estimates it (Stepleman and Winarsky, Math. Comp. 33, 1979). A variable's value may
 * say nothing of the scale on which it acts, so h is narrowed while that lessens the error, and otherwise widened.
 */
export function findIncrement<Q extends Quotient>(ladder: Ladder<Q>): Choice<Q> {
  return new Search(ladder).choose();
}

/** Warns, once in a solve, that the derivative of `what` has no increment that suits it. */
export function warnOfIncrement(model: Model, what: string): void {
  const code = "inaccurate-derivative";
  if (model.warnings.some((warning) => warning.code === code)) return;
  model.warn(
    code,
    `difference quotients of ${what} do not converge, so derivatives may be wrong. ` +
      "Check that it is smooth, or supply its derivative.",
  );
}

function relative({ error, quotient }: Estimate<Quotient>): number {
  return error / quotient.size >= 0 ? error / quotient.size : Infinity;
}

/**
 * A gap in exact proportion to 1/h is not rounding, which is irregular. The function has a step or a corner that is
 * nearer than h, and only a narrower increment can show its slope.
 */
function spansFeature(narrow: Estimate<Quotient>, wide: Estimate<Quotient>): boolean {
  return Math.abs(wide.gap * RATIO - narrow.gap) < AGREED * narrow.gap;
}

class Search<Q extends Quotient> {
  readonly #ladder: Ladder<Q>;
  readonly #taken = new Map<number, Q>();
  readonly #highest: number;
  /** The highest rung known to be flat, below those that are not. */
  #flat: number | undefined;

  constructor(ladder: Ladder<Q>) {
    this.#ladder = ladder;
    this.#highest = Math.floor(Math.log(ladder.widest) / Math.log(RATIO));
  }

  choose(): Choice<Q> {
    const first = this.#at(0).flat ? undefined : this.#estimate(0);
    const narrow = first ? this.#narrow(first) : this.#climbFlat();
    const agreed = narrow !== undefined && relative(narrow) < AGREED;
    if (agreed && (relative(narrow) <= ACCURACY || narrow.rung < -1)) return { ...narrow, converged: true };

    const flat = agreed ? undefined : this.#flat;
    const wide = flat === this.#highest ? undefined : this.#widen(first ?? this.#estimate(flat! + 1));
    const best = wide && !(narrow && narrow.error < wide.error) ? wide : narrow;
    const converged =
      best !== undefined &&
      (relative(best) < AGREED ||
        best.gap <= ROUNDINGS * RATIO * best.quotient.rounding ||
        (flat === undefined && best.error < AGREED * first!.error && best.rung < 0));
    if (flat === undefined || (wide && (converged || relative(best!) < ROUGH)))
      return { ...best!, converged };
    // Rounding does not explain why the narrow increments showed nothing, so the function is constant there.
    return { rung: flat, factor: RATIO ** flat, quotient: this.#at(flat), gap: 0, error: 0, converged: true };
  }

  /** Compares relative errors, since a quotient that spans a bounded feature is small, and its gap too. */
  #narrow(first: Estimate<Q>): Estimate<Q> {
    let best = first;
    for (let last = first; ;) {
      const rung = last.rung - 1;
      const below = this.#at(rung);
      if (below.flat) this.#flat = rung;
      const allowed = ACCURACY * last.quotient.size + ROUNDINGS * below.rounding;
      if (last.gap <= allowed && allowed < Infinity) return last;
      if (below.flat || RATIO ** (rung - 1) < this.#ladder.narrowest) return best;
      const next = this.#estimate(rung);
      const found = relative(best) < AGREED;
      if (spansFeature(next, last) || relative(next) < relative(best) || !(best.error < Infinity))
        best = next;
      else if (found && relative(next) > PAST_MINIMUM * relative(best)) return best;
      else if (!found && next.error < best.error) best = next;
      last = next;
    }
  }

  /** Finds the highest flat rung by bisection. */
  #climbFlat(): undefined {
    let [flat, above] = [0, this.#highest];
    if (this.#at(above).flat) flat = above;
    while (above - flat > 1) {
      const middle = (flat + above) >> 1;
      if (this.#at(middle).flat) flat = middle;
      else above = middle;
    }
    this.#flat = flat;
    return undefined;
  }

  /** Returns nothing if what the wider increments show lies at a distance. */
  #widen(start: Estimate<Q>): Estimate<Q> | undefined {
    let best = start;
    for (let last = start; last.rung < this.#highest && relative(best) > ACCURACY / PAST_MINIMUM;) {
      const next = this.#estimate(last.rung + 1);
      // A step with no slope beside it may be a single rounding.
      if (spansFeature(last, next) && relative(next) < 1) return undefined;
      // One gap may be small by chance, so the last one bounds the rounding from below.
      const error = Math.max(next.error, last.gap / RATIO);
      if (error <= best.error) best = { ...next, error };
      else if (!(error < PAST_MINIMUM * best.error)) break;
      last = next;
    }
    return best;
  }

  #estimate(rung: number): Estimate<Q> {
    const quotient = this.#at(rung);
    const gap = this.#ladder.distance(quotient, this.#at(rung - 1));
    return { rung, factor: RATIO ** rung, quotient, gap, error: gap + quotient.rounding };
  }

  #at(rung: number): Q {
    const quotient = this.#taken.get(rung) ?? this.#ladder.take(RATIO ** rung, rung);
    this.#taken.set(rung, quotient);
    return quotient;
  }
}
