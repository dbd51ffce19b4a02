import type { InterpolantBasis } from "../../../driver/segment.js";
import { newtonBasis } from "../bdf/basis.js";

/**
 * The `InterpolantBasis` of an Adams history: y, then the differences of y′, whose interpolant it integrates.
 * Its knots are the unit of those differences, then the spans.
 */
export const ADAMS_BASIS: InterpolantBasis = { name: "adams", evaluate: adamsBasis };

function adamsBasis(
  elapsed: number,
  derivative: number,
  order: number,
  knots: Float64Array,
  from: number,
  factors: Float64Array,
  at: number,
): void {
  factors[at] = derivative === 0 ? 1 : 0;
  if (derivative > 0) newtonBasis(elapsed, derivative - 1, order - 1, knots, from + 1, factors, at + 1);
  else meanBasis(elapsed, order, knots, from + 1, factors, at + 1);
  const unit = derivative === 0 ? knots[from] * elapsed : knots[from];
  for (let j = 1; j <= order; j++) factors[at + j] *= unit;
}

/** The means of the first `count` Newton polynomials wⱼ, between 0 and `elapsed`. */
function meanBasis(
  elapsed: number,
  count: number,
  spans: Float64Array,
  from: number,
  means: Float64Array,
  at: number,
): void {
  // After round j, entry j + m is ∫₀¹ uᵐ·wⱼ(u·elapsed) du. Each wⱼ is wⱼ₋₁ times a line.
  for (let m = 0; m < count; m++) means[at + m] = 1 / (m + 1);
  for (let j = 1; j < count; j++) {
    const inverse = 1 / spans[from + j - 1];
    const slope = elapsed * inverse;
    const offset = j === 1 ? 0 : spans[from + j - 2] * inverse;
    for (let i = at + count - 1; i >= at + j; i--) means[i] = slope * means[i] + offset * means[i - 1];
  }
}
