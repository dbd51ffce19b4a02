import { EXTRA_TEXT } from "./extra.generated.js";
import type { ExtraKernels } from "./kernels/extra.js";
import type { AllKernels, Kernels } from "./kernels/index.js";
import { runtime } from "./runtime.js";

let extra: ExtraKernels | undefined;
let completed: WeakMap<Kernels, AllKernels> | undefined;

/** `kernels` with those of the optional module, which is compiled on first use. Any that it has already are kept. */
export function allKernels(kernels: Kernels = runtime().kernels): AllKernels {
  completed ??= new WeakMap();
  let all = completed.get(kernels);
  if (!all) {
    extra ??= runtime().load(EXTRA_TEXT) as ExtraKernels;
    all = { ...extra, ...kernels };
    completed.set(kernels, all);
  }
  return all;
}
