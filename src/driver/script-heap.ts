// A runtime whose JavaScript heap runs out ends the process, with nothing to catch. So output must stop short of that.
import { Failure } from "../core/failure.js";

/** What Node, Deno and Bun offer without an import. */
interface Host {
  process?: {
    execArgv?: string[];
    getBuiltinModule?(name: "v8"): {
      getHeapStatistics(): { heap_size_limit: number; used_heap_size: number };
    };
  };
}

const MIB = 2 ** 20;

/** V8's limit includes this much for new objects, which stored rows cannot stay in. */
const NURSERY_BYTES = 48 * MIB;

/** What one typed array takes of the heap. The entries of any but the shortest lie outside it. */
const ARRAY_BYTES = 260;

/** Throws if the heap has no safe room for a solution of this many typed arrays. */
export function checkScriptHeap(arrays: number): void {
  const { process } = globalThis as Host;
  const heap = process?.getBuiltinModule?.("v8").getHeapStatistics();
  const flag = /max.old.space.size=(\d+)/.exec(String(process?.execArgv));
  const whole = heap?.heap_size_limit ?? Infinity;
  const limit = flag ? Number(flag[1]) * MIB : Math.max(whole - NURSERY_BYTES, whole / 4);
  // What is in use may be garbage, so a heap that looks full still gets a small share.
  const share = heap && heap.used_heap_size > 0.8 * limit ? 0.1 : 0.6;
  if (arrays * ARRAY_BYTES <= share * limit) return;
  throw new Failure(
    "out-of-memory",
    `the solution needs more than the JavaScript heap allows.\n` +
      "Ask for fewer rows with tEval, do without denseOutput, or raise --max-old-space-size.",
  );
}
