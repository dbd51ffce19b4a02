import type { MultistepKernels } from "../../src/wasm/kernels/multistep.js";

export const multistepTwin: MultistepKernels = {};
