import { refuseValue } from "../core/input.js";
import type { Workspace } from "../wasm/workspace.js";

/** Threads that share the work of one solve. `createThreadPool`, in `analemma/parallel`, makes one. */
export interface ThreadPool {
  /** The most threads that work on a solve, the calling one among them. */
  readonly threads: number;
  /** Resolves once every worker has started, and rejects if one cannot. A solve need not wait for it. */
  readonly ready: Promise<void>;
  /** Ends the workers. A solve under way goes on alone, to the same result. A second call does nothing. */
  dispose(): void;
  /** Calls `dispose` at the end of a `using` block. */
  [Symbol.dispose](): void;
  /** @internal What makes the workspace of a solve with `size` unknowns. */
  workspaces(size: number): () => Workspace;
}

export function readPool(pool: ThreadPool | undefined, size: number): (() => Workspace) | undefined {
  return pool === undefined
    ? pool
    : (pool?.workspaces?.(size) ?? refuseValue("pool", "from createThreadPool", pool));
}
