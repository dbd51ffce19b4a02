import { satisfies } from "../model/constraints.js";

/** The polynomials in which a method gives its interpolant. */
export interface InterpolantBasis {
  readonly name: string;
  /**
   * Writes a derivative of each of the first `order` + 1, `elapsed` after the step's end, to `factors` from `at` on.
   * They may depend on `order` numbers in `knots`, from `from` on.
   */
  readonly evaluate: (
    elapsed: number,
    derivative: number,
    order: number,
    knots: Float64Array,
    from: number,
    factors: Float64Array,
    at: number,
  ) => void;
}

/** The solution over one step, kept after the solver's memory is freed. */
export interface Segment {
  readonly basis: InterpolantBasis;
  readonly end: number;
  readonly order: number;
  /** The `order` + 1 vectors of coefficients, then the knots. */
  readonly stored: Float64Array;
  readonly constraints: Float64Array | undefined;
}

export function evaluateSegment(segment: Segment, t: number, derivative: number): Float64Array {
  const { basis, end, order, stored, constraints } = segment;
  const size = (stored.length - order) / (order + 1);
  const factors = new Float64Array(order + 1);
  basis.evaluate(t - end, derivative, order, stored, (order + 1) * size, factors, 0);
  const out = new Float64Array(size);
  for (let j = order; j >= 0; j--) {
    for (let i = 0; i < size; i++) out[i] += factors[j] * stored[j * size + i];
  }
  if (derivative === 0)
    constraints?.forEach((code, i) => {
      if (!satisfies(code, out[i])) out[i] = Math.abs(code) === 2 ? code * Number.MIN_VALUE : 0;
    });
  return out;
}
