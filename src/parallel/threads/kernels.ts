import { runtime } from "../../wasm/runtime.js";
import type { Workspace } from "../../wasm/workspace.js";
import { splitBand } from "./band.js";
import { splitBlocks } from "./blocks.js";
import type { Scheduler } from "./scheduler.js";
import { splitDense } from "./dense.js";
import { splitSparse } from "./sparse.js";
import { splitSteps } from "./steps.js";
import type { Thresholds } from "./thresholds.js";
import { splitVectors } from "./vectors.js";
import { PoolContext, PooledWorkspace } from "./workspace.js";

/** The workspace of a solve with `size` unknowns. Kernels that could never be split at that size stay unwrapped. */
export function pooledWorkspace(
  scheduler: Scheduler,
  threads: number,
  size: number,
  least: Thresholds,
): Workspace {
  const context = new PoolContext(scheduler, threads);
  const kernels = {
    ...runtime().kernels,
    ...splitDense(context, least),
    ...splitBand(context, least),
    ...splitSparse(context, least),
    ...splitBlocks(context, least),
    ...(size >= least.vector && { ...splitVectors(context, least), ...splitSteps(context, least) }),
  };
  return (context.workspace = new PooledWorkspace(kernels, context));
}
