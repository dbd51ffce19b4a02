import type { DenseKernels } from "../../src/wasm/kernels/dense.js";

export const denseTwin: DenseKernels = {};
