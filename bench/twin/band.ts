import type { BandKernels } from "../../src/wasm/kernels/band.js";

export const bandTwin: BandKernels = {};
