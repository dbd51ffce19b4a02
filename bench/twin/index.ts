import type { AllKernels } from "../../src/wasm/kernels/index.js";
import { adamsTwin } from "./adams.js";
import { adjointTwin } from "./adjoint.js";
import { bandTwin } from "./band.js";
import { choleskyTwin } from "./cholesky.js";
import { convergenceTwin } from "./convergence.js";
import { denseTwin } from "./dense.js";
import { frameTwin } from "./frame.js";
import { jacobianTwin } from "./jacobian.js";
import { krylovTwin } from "./krylov.js";
import { multistepTwin } from "./multistep.js";
import { preconditionerTwin } from "./preconditioner.js";
import { qrTwin } from "./qr.js";
import { sparseTwin } from "./sparse.js";
import { stateTwin } from "./state.js";
import { transposedTwin } from "./transposed.js";
import { vectorTwin } from "./vector.js";

/** The kernels in plain JavaScript, on the same memory: the benchmark's baseline and the tests' oracle. */
export const twin: AllKernels = {
  ...vectorTwin,
  ...choleskyTwin,
  ...qrTwin,
  ...stateTwin,
  ...multistepTwin,
  ...frameTwin,
  ...convergenceTwin,
  ...adamsTwin,
  ...adjointTwin,
  ...jacobianTwin,
  ...krylovTwin,
  ...denseTwin,
  ...bandTwin,
  ...transposedTwin,
  ...sparseTwin,
  ...preconditionerTwin,
};
