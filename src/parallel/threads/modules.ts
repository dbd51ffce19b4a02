import { KERNELS_TEXT } from "../../wasm/binary.generated.js";
import { EXTRA_TEXT } from "../../wasm/extra.generated.js";
import type { AllKernels, PartKernels } from "../../wasm/kernels/index.js";
import { PARTS_TEXT } from "../../wasm/parts.generated.js";
import { compile, instantiate, runtime } from "../../wasm/runtime.js";

interface TaskKernels extends AllKernels, PartKernels {}

export type Kernel = (...parameters: number[]) => number;

/** Every kernel that a task may name. */
interface Modules {
  /** Workers are sent these, so all threads share the code that is optimised for any of them. */
  readonly compiled: readonly WebAssembly.Module[];
  readonly kernels: TaskKernels;
  readonly names: readonly string[];
  readonly numbers: Readonly<Record<keyof TaskKernels, number>>;
  readonly byNumber: readonly Kernel[];
}

let loaded: Modules | undefined;

export function modules(): Modules {
  return (loaded ??= load());
}

function load(): Modules {
  const { memory } = runtime();
  const compiled = [KERNELS_TEXT, EXTRA_TEXT, PARTS_TEXT].map(compile);
  const entries = compiled.flatMap((module) => Object.entries(instantiate(module, memory)));
  const names = entries.map(([name]) => name);
  return {
    compiled,
    kernels: Object.fromEntries(entries) as object as TaskKernels,
    names,
    numbers: Object.fromEntries(names.map((name, number) => [name, number])) as Modules["numbers"],
    byNumber: entries.map(([, kernel]) => kernel as Kernel),
  };
}
