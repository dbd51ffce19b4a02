import { Failure } from "../core/failure.js";
import { KERNELS_TEXT } from "./binary.generated.js";
import { Heap, PAGE_BYTES } from "./heap.js";
import type { Kernels } from "./kernels/index.js";
import { decode } from "./text.js";

/** The one memory and the main instance of this thread. */
interface Runtime {
  readonly heap: Heap;
  readonly kernels: Kernels;
  readonly memory: WebAssembly.Memory;
}

const INITIAL_PAGES = 16;
const MAXIMUM_PAGES = 65536;

let current: Runtime | undefined;

/** Starts on first use, so that importing the package does no work. */
export function runtime(): Runtime {
  return (current ??= start());
}

function start(): Runtime {
  const module = compile(KERNELS_TEXT);
  // Some systems, iOS among them, refuse to reserve a large shared memory.
  for (let maximum = MAXIMUM_PAGES; ; maximum /= 2) {
    try {
      const memory = new WebAssembly.Memory({ initial: INITIAL_PAGES, maximum, shared: true });
      return {
        heap: new Heap(memory, maximum * PAGE_BYTES),
        kernels: instantiate(module, memory) as Kernels,
        memory,
      };
    } catch (cause) {
      if (maximum > INITIAL_PAGES) continue;
      throw new Failure(
        "unsupported-runtime",
        "a shared WebAssembly memory could not be created.\n" +
          "Raise any limit on virtual memory (ulimit -v) or run Node with --disable-wasm-trap-handler.",
        { cause },
      );
    }
  }
}

/** Ours import nothing but the memory, and need none of the loader's 2 kB. */
export function instantiate(module: WebAssembly.Module, memory: WebAssembly.Memory): object {
  // The copy gives V8 an object with fast properties.
  return Object.fromEntries(Object.entries(new WebAssembly.Instance(module, { env: { memory } }).exports));
}

export function compile(text: string): WebAssembly.Module {
  const bytes = decode(text);
  try {
    return new WebAssembly.Module(bytes);
  } catch (cause) {
    throw new Failure(
      "unsupported-runtime",
      "this runtime cannot compile WebAssembly with SIMD and shared memory.\n" +
        "Use Node 20, Chrome 115, Firefox 89, Safari 16.4 or later. " +
        "A Content Security Policy must allow 'wasm-unsafe-eval'.",
      { cause },
    );
  }
}
