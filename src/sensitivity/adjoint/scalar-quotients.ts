/** A number that depends on variables which are being moved. */
export interface Response {
  /** Its value now, less that with every variable at rest. */
  change(): number;
  /** How much of the last `change` may be rounding. */
  readonly rounding: number;
}

/** Near ∛ε: the share of a variable's size that balances rounding against curvature in a second-order quotient. */
const FIRST_SHARE = 2 ** -17;

/** No increment is more than this share of the variable, of its typical size, or of 1. */
const LARGEST_SHARE = 2 ** -8;

/** Increments are tried this far apart, and this many times at the most. */
const RATIO = 8;
const MAX_TRIES = 40;

/** The relative error that is aimed at. */
const ACCURACY = 1e-9;

/** The second difference over the first, whose square is about the error that curvature causes. */
const MAX_BEND = 1e-4;

/** Quotients that agreed to this, and then agree less at a smaller increment, have met rounding. */
export const NEARLY_AGREED = 1e-6;

/**
 * Second-order difference quotients of one number. A variable's value may say nothing of the scale on which it
 * acts, as when it is zero, so each increment is searched for, and kept while its quotients look sound.
 */
export class ScalarQuotients {
  /** 0 before the first search. */
  private readonly increments: Float64Array;
  /** Of the last quotient: what rounding may have added to it, and its second difference in the same units. */
  private noise = 0;
  private bend = 0;
  private rounding = 0;
  private readonly moves = new Float64Array(2);

  /** `sizes` are the variables' typical sizes, where those are known. */
  constructor(
    count: number,
    private readonly sizes?: Float64Array,
  ) {
    this.increments = new Float64Array(count);
  }

  /** Moves each entry of `x` in turn, and puts it back. */
  differentiate(response: Response, x: Float64Array, out: Float64Array): void {
    for (let j = 0; j < x.length; j++) {
      const value = x[j];
      try {
        out[j] = this.reuse(response, x, j) ?? this.search(response, x, j);
      } finally {
        x[j] = value;
      }
    }
  }

  /** The two moves of x[j] that give the best quotient. */
  findMoves(response: Response, x: Float64Array, j: number): Float64Array {
    const value = x[j];
    try {
      this.search(response, x, j);
      this.quotient(response, x, j, this.increments[j]);
      return this.moves;
    } finally {
      x[j] = value;
    }
  }

  private largest(value: number, j: number): number {
    return LARGEST_SHARE * Math.max(Math.abs(value), this.sizes?.[j] ?? 0, 1);
  }

  private reuse(response: Response, x: Float64Array, j: number): number | undefined {
    const increment = this.increments[j];
    if (increment === 0) return undefined;
    const slope = this.quotient(response, x, j, increment);
    const size = Math.abs(slope);
    const resolved = this.noise <= ACCURACY * size || increment * RATIO > this.largest(x[j], j);
    return resolved && this.bend <= MAX_BEND * size ? slope : undefined;
  }

  private search(response: Response, x: Float64Array, j: number): number {
    const largest = this.largest(x[j], j);
    const flat = this.quotient(response, x, j, largest) === 0 && this.bend === 0;
    // A wide move shows which terms the variable reaches, and so the rounding that may swallow a narrow one.
    const reached = this.bend <= Math.abs(this.rounding / Number.EPSILON / largest) / 16 ? this.rounding : 0;
    let increment = FIRST_SHARE * (Math.max(Math.abs(x[j]), this.sizes?.[j] ?? 0) || 1);
    let slope = this.quotient(response, x, j, increment);
    if (flat && slope === 0) {
      this.increments[j] = largest;
      return 0;
    }
    const noiseAt = (step: number): number => Math.max(this.noise, reached / step);
    let noise = noiseAt(increment);
    let tries = 0;
    // A parameter that is zero has no size of its own, and a faint response suggests a vast one.
    const unbounded = x[j] === 0 && !this.sizes && !flat;
    while (
      noise > ACCURACY * Math.abs(slope) &&
      (increment * RATIO <= largest || unbounded) &&
      tries < MAX_TRIES
    ) {
      // While nothing shows at all, only leaps get from 1e-300 to 1.
      const wider =
        slope === 0
          ? Math.max(RATIO * increment, Math.sqrt(increment * largest * 2 ** -40))
          : RATIO * increment;
      const next = this.quotient(response, x, j, wider);
      if (!(Math.abs(next - slope) <= 4 * noise)) break;
      [increment, slope, noise] = [wider, next, noiseAt(wider)];
      tries++;
    }
    if (tries > 0) {
      this.increments[j] = increment;
      return slope;
    }
    return this.narrow(response, x, j, increment, slope);
  }

  /** Shrinks the increment until curvature no longer shows. */
  private narrow(response: Response, x: Float64Array, j: number, increment: number, slope: number): number {
    let coarser = slope;
    let lastMismatch = Infinity;
    for (let tries = 0; tries < MAX_TRIES && increment > 2 ** -36 * Math.abs(x[j]); tries++) {
      const finer = this.quotient(response, x, j, increment / RATIO);
      const gap = Math.abs(finer - slope);
      if (gap <= ACCURACY * Math.abs(slope) + 4 * this.noise) break;
      const mismatch = gap / Math.abs(slope);
      // Rounding in terms that cancel unseen: the quotients have begun to drift apart, or to vanish.
      if (
        (lastMismatch < 100 * NEARLY_AGREED && mismatch > lastMismatch) ||
        (finer === 0 && this.bend === 0 && lastMismatch < 1)
      ) {
        this.increments[j] = increment * RATIO;
        return coarser;
      }
      [coarser, slope, lastMismatch] = [slope, finer, mismatch];
      increment /= RATIO;
    }
    this.increments[j] = increment;
    return slope;
  }

  /** Central where that keeps the variable's sign, and the function within its domain; otherwise one-sided. */
  private quotient(response: Response, x: Float64Array, j: number, increment: number): number {
    const value = x[j];
    const step = value < 0 ? -increment : increment;
    let slope = 2 * increment < Math.abs(value) ? this.parabola(response, x, j, step, -step) : NaN;
    if (!Number.isFinite(slope)) slope = this.parabola(response, x, j, step, 2 * step);
    if (!Number.isFinite(slope)) slope = this.parabola(response, x, j, -step, -2 * step);
    return slope;
  }

  /** The slope at rest of the parabola through the responses to two moves. */
  private parabola(response: Response, x: Float64Array, j: number, first: number, second: number): number {
    const value = x[j];
    x[j] = value + first;
    const a = x[j] - value;
    const near = response.change() / a;
    const { rounding } = response;
    x[j] = value + second;
    const b = x[j] - value;
    const far = response.change() / b;
    x[j] = value;
    this.rounding = Math.max(rounding, response.rounding);
    this.noise = ((a * b < 0 ? 1 : 4) * this.rounding) / Math.abs(a);
    this.bend = Math.abs(far - near);
    this.moves[0] = a;
    this.moves[1] = b;
    return near - (far - near) * (a / (b - a));
  }
}
