import { allKernels } from "../../wasm/extra.js";
import { AdamsSlot, Field, Slot } from "../../wasm/kernels/frame.js";
import type { AdamsKernels, Address, FrameKernels } from "../../wasm/kernels/index.js";
import { chunkLength } from "./chunks.js";
import { modules, type Kernel } from "./modules.js";
import { MOST_TASKS } from "./protocol.js";
import type { Thresholds } from "./thresholds.js";
import { addPartials } from "./vectors.js";
import type { PoolContext } from "./workspace.js";

type StepKernels = FrameKernels & AdamsKernels;

/** The doubles from one chunk's frame to the next. */
const SPACING: number = AdamsSlot.Length;

/** Gives each chunk a copy of the frame, which describes its part of the vectors. */
function split(context: PoolContext, name: keyof StepKernels, least: number): Kernel {
  const frameLength = name === "beginAdamsStep" ? AdamsSlot.Length : Slot.Length;
  const whole = allKernels();
  const number = modules().numbers[name];
  const kernel = (whole as Record<keyof StepKernels, unknown>)[name] as Kernel;
  return (frame: Address, a = 0, b = 0) => {
    const { heap } = context.workspace;
    const fields = frame / 4;
    const n = heap.integers[fields + Field.Size];
    if (n < least) return kernel(frame, a, b);
    const copies = context.scratch(MOST_TASKS * SPACING);
    const { integers, doubles } = heap;
    const length = chunkLength(n);
    let chunks = 0;
    for (let at = 0; at < n; at += length, chunks++) {
      const own = copies + 8 * SPACING * chunks;
      whole.copy(frameLength, frame, own);
      integers[own / 4 + Field.Size] = Math.min(length, n - at);
      for (let field = own / 4 + Field.History; field <= own / 4 + Field.Atol; field++)
        if (integers[field] !== 0) integers[field] += 8 * at;
      context.scheduler.add(number, own, a, b);
    }
    context.run();
    // With no entries, the kernel brings the frame's own coefficients up to date.
    integers[fields + Field.Size] = 0;
    kernel(frame, a, b);
    integers[fields + Field.Size] = n;
    if (name === "measureStep") {
      const squares = 8 * (Slot.Squares + integers[fields + Field.Order] - 2);
      const tested = 8 * Slot.TestedSquare;
      addPartials(doubles, 4, chunks, copies + squares, SPACING, frame + squares);
      addPartials(doubles, 1, chunks, copies + tested, SPACING, frame + tested);
    }
    return context.scheduler.combineResults(chunks);
  };
}

/** The phases of a step, over the same chunks as other vector kernels. */
export function splitSteps(context: PoolContext, { vector }: Thresholds): StepKernels {
  return {
    beginStep: split(context, "beginStep", vector),
    beginAdamsStep: split(context, "beginAdamsStep", vector),
    correctStep: split(context, "correctStep", vector),
    substituteStep: split(context, "substituteStep", vector),
    measureStep: split(context, "measureStep", vector),
    acceptStep: split(context, "acceptStep", vector),
  };
}
