import type { BandKernels } from "./band.js";
import type { DenseKernels } from "./dense.js";

/** Each replaces the n doubles at `x` with A⁻ᵀ·x, and takes the arguments of the solve with A. */
export interface TransposedKernels {
  denseSolveTransposed: DenseKernels["denseSolve"];
  narrowBandSolveTransposed: BandKernels["narrowBandSolve"];
  wideBandSolveTransposed: BandKernels["wideBandSolve"];
}
