import type { VectorKernels } from "../../src/wasm/kernels/vector.js";

export const vectorTwin: VectorKernels = {};
