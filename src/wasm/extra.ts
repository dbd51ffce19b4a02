import { instantiateSync } from "@assemblyscript/loader";
import { EXTRA_TEXT } from "./extra.generated.js";
import type { ExtraKernels } from "./kernels/extra.js";
import type { AllKernels, Kernels } from "./kernels/index.js";
import { compile, runtime } from "./runtime.js";

let extra: ExtraKernels | undefined;
let completed: WeakMap<Kernels, AllKernels> | undefined;

/** `kernels` with those of the optional module, which is compiled on first use. Any that it has already are kept. */
export function allKernels(kernels: Kernels = runtime().kernels): AllKernels {
  completed ??= new WeakMap();
  let all = completed.get(kernels);
  if (!all) {
    extra ??= load();
    all = { ...extra, ...kernels };
    completed.set(kernels, all);
  }
  return all;
}

function load(): ExtraKernels {
  const { instance } = instantiateSync(compile(EXTRA_TEXT), { env: { memory: runtime().memory } });
  // The raw exports skip the loader's wrappers.
  return instance.exports as object as ExtraKernels;
}
