import type { ExtraKernels, Kernels } from "./interfaces.generated.js";

export type { Address } from "./address.js";
export type * from "./interfaces.generated.js";

/** Both modules, as `allKernels` gives them. */
export interface AllKernels extends Kernels, ExtraKernels {}
