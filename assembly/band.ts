export { narrowBandFactor, narrowBandSolve } from "./band-narrow";
export { wideBandFactor, wideBandSolve } from "./band-wide";
