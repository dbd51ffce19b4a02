import { runtime } from "../../wasm/runtime.js";
import type { Workspace } from "../../wasm/workspace.js";
import { splitBand } from "./band.js";
import { splitBlocks } from "./blocks.js";
import type { Board } from "./board.js";
import { splitDense } from "./dense.js";
import { splitSparse } from "./sparse.js";
import { splitSteps } from "./steps.js";
import type { Thresholds } from "./thresholds.js";
import { splitVectors } from "./vectors.js";
import { Share, SharedWorkspace } from "./workspace.js";

/** The workspace of a solve with `size` unknowns. Kernels that could never be split at that size stay unwrapped. */
export function pooledWorkspace(board: Board, threads: number, size: number, least: Thresholds): Workspace {
  const share = new Share(board, threads);
  const kernels = {
    ...runtime().kernels,
    ...splitDense(share, least),
    ...splitBand(share, least),
    ...splitSparse(share, least),
    ...splitBlocks(share, least),
    ...(size >= least.vector && { ...splitVectors(share, least), ...splitSteps(share, least) }),
  };
  return (share.workspace = new SharedWorkspace(kernels, share));
}
