import { Failure } from "../core/failure.js";
import { ACCURACY, CENTRAL, findIncrement, RATIO, type Choice, type Quotient } from "./increment.js";

/** A number that depends on variables which are being moved. */
export interface Response {
  /** Its value now, less that with every variable at rest. */
  change(): number;
  /** How much of the last `change` may be rounding. */
  readonly rounding: number;
}

/** The slope at rest of the parabola through the responses to two moves. */
export interface Parabola extends Quotient {
  readonly slope: number;
  /** The difference between the slopes of the two chords. */
  readonly bend: number;
  readonly near: number;
  readonly far: number;
}

/** No increment is more than this share of the variable, of its typical size, or of 1. */
const LARGEST_SHARE = 2 ** -8;

/** A parameter that is zero says nothing of its unit, which may be this large or small. */
export const ZERO_RANGE = 1e16;

/** A narrower increment than this share of its variable is mostly rounding. */
const LEAST_SHARE = 2 ** -46;

/** The bend over the slope, whose square is about the truncation error. */
const MAX_BEND = 1e-4;

/** Second-order difference quotients of one number. Each increment is kept while its quotients look sound. */
export class ScalarQuotients {
  /** The last variable whose quotients did not converge. */
  uncertain: number | undefined;
  /** 0 before the first search, and negative where the number did not respond. */
  private readonly increments: Float64Array;

  /** `sizes` are the variables' typical sizes, where those are known. */
  constructor(
    count: number,
    private readonly sizes?: Float64Array,
  ) {
    this.increments = new Float64Array(count);
  }

  /** Moves each entry of `x` in turn, and puts it back. */
  differentiate(response: Response, x: Float64Array, out: Float64Array): void {
    for (let j = 0; j < x.length; j++)
      out[j] = (this.#reuse(response, x, j) ?? this.search(response, x, j).quotient).slope;
  }

  search(response: Response, x: Float64Array, j: number): Choice<Parabola> {
    const size = Math.max(Math.abs(x[j]), this.sizes?.[j] ?? 0);
    const usual = CENTRAL * (size || 1);
    const choice = findIncrement<Parabola>({
      narrowest: Math.max((LEAST_SHARE * Math.abs(x[j])) / usual, 1 / ZERO_RANGE),
      widest: size === 0 ? ZERO_RANGE : this.#largest(x, j) / usual,
      take: (factor) => this.#quotient(response, x, j, factor * usual),
      distance: (a, b) => Math.abs(a.slope - b.slope),
    });
    this.increments[j] = (choice.quotient.flat ? -usual : usual) * choice.factor;
    if (!choice.converged) this.uncertain = j;
    return choice;
  }

  #largest(x: Float64Array, j: number): number {
    return LARGEST_SHARE * Math.max(Math.abs(x[j]), this.sizes?.[j] ?? 0, 1);
  }

  #reuse(response: Response, x: Float64Array, j: number): Parabola | undefined {
    const increment = this.increments[j];
    if (increment === 0) return undefined;
    const quotient = this.#quotient(response, x, j, Math.abs(increment));
    const { size, rounding, bend, flat } = quotient;
    if (flat || increment < 0) return flat && increment < 0 ? quotient : undefined;
    const resolved = rounding <= ACCURACY * size || increment * RATIO > this.#largest(x, j);
    return resolved && bend <= MAX_BEND * size ? quotient : undefined;
  }

  /** Central where that keeps the variable's sign, and the function within its domain; otherwise one-sided. */
  #quotient(response: Response, x: Float64Array, j: number, increment: number): Parabola {
    const step = x[j] < 0 ? -increment : increment;
    if (2 * increment < Math.abs(x[j])) {
      const central = this.#parabola(response, x, j, step, -step);
      if (central.size < Infinity) return central;
    }
    const outward = this.#parabola(response, x, j, step, 2 * step);
    return outward.size < Infinity ? outward : this.#parabola(response, x, j, -step, -2 * step);
  }

  #parabola(response: Response, x: Float64Array, j: number, first: number, second: number): Parabola {
    const near = x[j] + first - x[j];
    const far = x[j] + second - x[j];
    const nearChord = this.#respond(response, x, j, near) / near;
    const nearRounding = response.rounding;
    const farChord = this.#respond(response, x, j, far) / far;
    const slope = nearChord - (farChord - nearChord) * (near / (far - near));
    return {
      slope,
      size: Math.abs(slope),
      rounding: ((near * far < 0 ? 1 : 4) * Math.max(nearRounding, response.rounding)) / Math.abs(near),
      flat: nearChord === 0 && farChord === 0,
      bend: Math.abs(farChord - nearChord),
      near,
      far,
    };
  }

  #respond(response: Response, x: Float64Array, j: number, move: number): number {
    const value = x[j];
    const remote = Math.abs(move) > 2 * this.#largest(x, j);
    x[j] = value + move;
    try {
      return response.change();
    } catch (error) {
      // A callback may refuse a value that is far from any that it was meant for.
      if (remote && error instanceof Failure) return NaN;
      throw error;
    } finally {
      x[j] = value;
    }
  }
}
