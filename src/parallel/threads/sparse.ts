import type { Address, SparseKernels } from "../../wasm/kernels/index.js";
import { LINE_PAIR_BYTES, PANEL_WIDTH, SPARSE_WINDOW_HEAD, STEP_LENGTH } from "../../wasm/kernels/sparse.js";
import { runtime } from "../../wasm/runtime.js";
import { modules } from "./modules.js";
import type { Thresholds } from "./thresholds.js";
import type { PoolContext } from "./workspace.js";

/** The most columns in a group. Two groups are open at a time, and each column takes a vector of memory. */
const GROUP = 12;
const COLUMNS_PER_TASK = 2;
/** The doubles that hold the arguments. */
const CALL_LENGTH = 8;

/** The records of `sparseFactor`'s steps. */
class Steps {
  constructor(
    private readonly n: number,
    private readonly address: Address,
    private readonly leastWork: number,
    private readonly leastTotal: number,
  ) {}

  /** Where the panel that starts at column j ends. */
  panelEnd(j: number): number {
    return j + this.span(j, 0) / 8;
  }

  /** Whether the panel at column j is worth sharing. */
  isHeavy(j: number): boolean {
    return j > 0 && j < this.n && this.work(j) >= this.leastWork;
  }

  /** Whether the heavy columns repay clearing the windows. */
  isWorthSharing(): boolean {
    let total = 0;
    // They gather at the end.
    for (let j = this.n - 1; j > 0.75 * this.n && total <= this.leastTotal; j--)
      if (this.isHeavy(j)) total += this.work(j);
    return total > this.leastTotal;
  }

  /** The first heavy panel from column j on, or n. */
  nextHeavy(j: number): number {
    while (j < this.n && !this.isHeavy(j)) j = this.panelEnd(j);
    return j;
  }

  /** The end of the heavy panels from column j on that fit in a group. */
  groupEnd(j: number): number {
    let end = j;
    while (this.isHeavy(end) && this.panelEnd(end) <= j + GROUP) end = this.panelEnd(end);
    return end;
  }

  /** The multiplications in column j, roughly: an update is as long as the column of L, or as their number if that is more. */
  private work(j: number): number {
    const { integers } = runtime().heap;
    const at = this.address / 4 + STEP_LENGTH * j + 6;
    const updates = ((integers[at] - integers[at - STEP_LENGTH]) | 0) / 8;
    return PANEL_WIDTH * updates * Math.max(updates, (2 * this.span(j, 2)) / LINE_PAIR_BYTES);
  }

  private span(j: number, field: number): number {
    const { integers } = runtime().heap;
    const at = this.address / 4 + STEP_LENGTH * j + field;
    return (integers[at + 1] - integers[at]) | 0;
  }
}

/**
 * In each job, one task completes a group of heavy columns while the others give the next group the updates of all
 * the columns before. Every column takes its updates in the usual order, so the bits are those of one thread.
 */
function factorInGroups(
  context: PoolContext,
  n: number,
  steps: Steps,
  call: Address,
  limit: number,
  windowBytes: number,
): number {
  const { scheduler } = context;
  const { kernels, numbers } = modules();
  const windows = call + 8 * CALL_LENGTH;
  for (let first = 0, end = 0, turn = 0; first < n; turn = 1 - turn) {
    if (first === end) {
      const heavy = steps.nextHeavy(first);
      const failed = kernels.finishSparseColumns(call, first, heavy, limit, windows, 0);
      if (failed >= 0) return failed;
      first = end = heavy;
    }
    const next = steps.groupEnd(end);
    const prepared = windows + turn * GROUP * windowBytes;
    scheduler.add(numbers.finishSparseColumns, call, first, end, limit, prepared, windowBytes);
    for (let j = end; j < next; j += COLUMNS_PER_TASK) {
      const window = windows + ((1 - turn) * GROUP + j - end) * windowBytes;
      const taskEnd = Math.min(next, j + COLUMNS_PER_TASK);
      scheduler.add(numbers.prepareSparseColumns, call, j, taskEnd, first, window, windowBytes);
    }
    context.run();
    if (scheduler.result(0) >= 0) return scheduler.result(0);
    first = end;
    end = next;
  }
  return -1;
}

/** Sparse LU with its heavy columns shared out. */
export function splitSparse(context: PoolContext, least: Thresholds): Pick<SparseKernels, "sparseFactor"> {
  const { kernels: whole, heap } = runtime();
  return {
    sparseFactor(n, records, updates, places, values, reciprocals, work, limit) {
      const steps = new Steps(n, records, least.sparseColumn, least.sparseFactor * n);
      const windowLength = 8 * Math.ceil((SPARSE_WINDOW_HEAD + n + 2) / 8);
      const length = CALL_LENGTH + 2 * GROUP * windowLength;
      // A solve that fits in memory without a pool must fit with one.
      const fits = heap.bytesInUse + 8 * length < heap.maximumBytes / 2;
      if (!fits || !context.scheduler.hasWorkers || !steps.isWorthSharing())
        return whole.sparseFactor(n, records, updates, places, values, reciprocals, work, limit);
      const call = context.scratch(length);
      context.workspace.kernels.fill(length, 0, call);
      heap.integers.set([n, records, updates, places, values, reciprocals, work], call / 4);
      return factorInGroups(context, n, steps, call, limit, 8 * windowLength);
    },
  };
}
