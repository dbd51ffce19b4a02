// LU with partial pivoting of an n × n matrix whose entries lie within −upper ≤ row − column ≤ lower.
// Only those entries need be set. The form of the factors, and of the `records` of swaps and fill, is known only to
// the matching solve, which replaces the n doubles at `x` with A⁻¹·x.
// A factorisation returns −1, or the first column whose pivot has no finite, nonzero reciprocal.
export { narrowBandFactor, narrowBandSolve } from "./band-narrow";
export { wideBandFactor, wideBandSolve } from "./band-wide";
