// Every public call takes its memory here, so that none leaks and every failure is a public error.
import { Workspace } from "../wasm/workspace.js";
import { publicError } from "./error.js";

export const DENSE_MEMORY_ADVICE = "For a matrix that is mostly zero, use bandLu, sparseLu or solveGmres.";

/** Gives `build` a workspace that its result goes on to own, and frees it only on failure. */
export function owning<T>(build: (workspace: Workspace) => T, memoryAdvice?: string): T {
  let workspace: Workspace | undefined;
  try {
    workspace = new Workspace();
    return build(workspace);
  } catch (error) {
    workspace?.release();
    throw publicError(error, memoryAdvice);
  }
}

/** Gives `work` a workspace for the length of the call. */
export function borrowing<T>(work: (workspace: Workspace) => T, memoryAdvice?: string): T {
  return owning((workspace) => {
    const result = work(workspace);
    workspace.release();
    return result;
  }, memoryAdvice);
}
