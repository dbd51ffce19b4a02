import type { AdamsKernels } from "./adams.js";
import type { AdjointKernels } from "./adjoint.js";
import type { CholeskyKernels } from "./cholesky.js";
import type { KrylovKernels } from "./krylov.js";
import type { PreconditionerKernels } from "./preconditioner.js";
import type { QrKernels } from "./qr.js";
import type { TransposedKernels } from "./transposed.js";
import type { ExtraVectorKernels } from "./vector.js";

/** The kernels of the optional module, assembly/extra.ts. */
export interface ExtraKernels
  extends
    ExtraVectorKernels,
    AdamsKernels,
    AdjointKernels,
    CholeskyKernels,
    QrKernels,
    TransposedKernels,
    KrylovKernels,
    PreconditionerKernels {}
