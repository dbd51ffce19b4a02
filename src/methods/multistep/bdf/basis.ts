import type { InterpolantBasis } from "../../../driver/segment.js";

/** The basis of modified divided differences. */
export const NEWTON_BASIS: InterpolantBasis = { name: "newton", evaluate: newtonBasis };

export function newtonBasis(
  elapsed: number,
  derivative: number,
  order: number,
  spans: Float64Array,
  from: number,
  factors: Float64Array,
  at: number,
): void {
  // Factor j is factor j − 1 times a line, so Leibniz's rule builds each derivative from the one below.
  for (let d = 0; d <= Math.min(derivative, order + 1); d++) {
    let below = d === 0 ? 0 : factors[at];
    factors[at] = d === 0 ? 1 : 0;
    for (let j = 1; j <= order; j++) {
      const line = j === 1 ? elapsed : elapsed + spans[from + j - 2];
      const factor = (factors[at + j - 1] * line + d * below) / spans[from + j - 1];
      below = d === 0 ? 0 : factors[at + j];
      factors[at + j] = factor;
    }
  }
}
