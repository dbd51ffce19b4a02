import type { BandKernels } from "./band.js";
import type { ConvergenceKernels } from "./convergence.js";
import type { DenseKernels } from "./dense.js";
import type { ExtraKernels } from "./extra.js";
import type { FrameKernels } from "./frame.js";
import type { JacobianKernels } from "./jacobian.js";
import type { MultistepKernels } from "./multistep.js";
import type { SparseKernels } from "./sparse.js";
import type { StateKernels } from "./state.js";
import type { VectorKernels } from "./vector.js";

export type { Address } from "./address.js";

/** Both modules, as `allKernels` gives them. */
export interface AllKernels extends Kernels, ExtraKernels {}

/** Every loop over the unknowns. Implemented by assembly/, and in plain JavaScript by bench/twin/. */
export interface Kernels
  extends
    VectorKernels,
    StateKernels,
    MultistepKernels,
    FrameKernels,
    ConvergenceKernels,
    JacobianKernels,
    DenseKernels,
    SparseKernels,
    BandKernels {}
