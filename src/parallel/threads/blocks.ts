import { allKernels } from "../../wasm/extra.js";
import type { PreconditionerKernels } from "../../wasm/kernels/index.js";
import { chunkLength } from "./chunks.js";
import { modules } from "./modules.js";
import { MOST_TASKS } from "./protocol.js";
import type { Thresholds } from "./thresholds.js";
import type { PoolContext } from "./workspace.js";

/** The unknowns in a chunk of whole blocks. */
function unknownsPerChunk(n: number, size: number): number {
  return size * Math.ceil(chunkLength(n * size) / size ** 2);
}

/** The blocks of a block-diagonal matrix are independent, so the bits are those of one thread. */
export function splitBlocks(
  context: PoolContext,
  least: Thresholds,
): Pick<PreconditionerKernels, "invertBlocks" | "multiplyBlocks"> {
  const whole = allKernels();
  const { scheduler } = context;
  const { numbers } = modules();
  return {
    invertBlocks(n, size, blocks, pivots, scales) {
      if (n * size < least.blocks || !scheduler.hasWorkers)
        return whole.invertBlocks(n, size, blocks, pivots, scales);
      const spacing = 8 * Math.ceil(size / 16);
      const ownPivots = context.scratch(MOST_TASKS * spacing);
      const length = unknownsPerChunk(n, size);
      for (let at = 0, own = ownPivots; at < n; at += length, own += 8 * spacing) {
        const count = Math.min(length, n - at);
        scheduler.add(numbers.invertBlocks, count, size, blocks + 8 * size * at, own, scales + 8 * at);
      }
      context.run();
      for (let at = 0, chunk = 0; at < n; at += length, chunk++)
        if (scheduler.result(chunk) >= 0) return at + scheduler.result(chunk);
      return -1;
    },
    multiplyBlocks(n, size, blocks, x, out) {
      if (n * size < least.blocks || !scheduler.hasWorkers)
        return whole.multiplyBlocks(n, size, blocks, x, out);
      const length = unknownsPerChunk(n, size);
      for (let at = 0; at < n; at += length) {
        const count = Math.min(length, n - at);
        scheduler.add(numbers.multiplyBlocks, count, size, blocks + 8 * size * at, x + 8 * at, out + 8 * at);
      }
      context.run();
    },
  };
}
