import type { JacobianKernels } from "../../src/wasm/kernels/jacobian.js";

export const jacobianTwin: JacobianKernels = {};
