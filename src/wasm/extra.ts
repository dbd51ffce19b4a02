import { EXTRA_TEXT } from "./extra.generated.js";
import type { AllKernels, ExtraKernels, Kernels } from "./kernels/index.js";
import { compile, instantiate, runtime } from "./runtime.js";

let extra: ExtraKernels | undefined;
let completed: WeakMap<Kernels, AllKernels> | undefined;

/** `kernels` with those of the optional module, which is compiled on first use. Any that it has already are kept. */
export function allKernels(kernels: Kernels = runtime().kernels): AllKernels {
  completed ??= new WeakMap();
  let all = completed.get(kernels);
  if (!all) {
    extra ??= instantiate(compile(EXTRA_TEXT), runtime().memory) as ExtraKernels;
    all = { ...extra, ...kernels };
    completed.set(kernels, all);
  }
  return all;
}
