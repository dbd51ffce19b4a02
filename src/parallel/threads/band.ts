import { wholeBlocks } from "../../wasm/kernels/dense.js";
import type { Address, BandKernels } from "../../wasm/kernels/index.js";
import { runtime } from "../../wasm/runtime.js";
import { modules } from "./modules.js";
import type { Thresholds } from "./thresholds.js";
import type { PoolContext } from "./workspace.js";

/** The most parts that a band is cut into. It does not depend on the threads, so neither do the results. */
const MOST_PARTS = 32;

/** A group of blocks spans about this fraction of the upper diagonals, which bounds the work that is not shared. */
const GROUP_FRACTION = 1 / 8;
const LARGEST_GROUP = 16;

/**
 * In each job, one task completes a group of blocks while the others give each block of the next group the updates
 * of all the groups before. Every block takes its updates in the usual order, so the bits are those of one thread.
 */
function factorInGroups(
  context: PoolContext,
  n: number,
  lower: number,
  upper: number,
  stride: number,
  matrix: Address,
  records: Address,
): number {
  const { scheduler } = context;
  const { prepareBandBlock, finishBandBlocks } = modules().numbers;
  const size = wholeBlocks(n);
  const blocks = Math.min(LARGEST_GROUP, Math.ceil((GROUP_FRACTION * upper) / 4));
  const windowBytes = 64 * Math.ceil((stride + lower + 6) / 2);
  const windows = context.scratch((2 * blocks * windowBytes) / 8);
  for (let done = 0, first = 0, end = 0, turn = 0; first < size; turn = 1 - turn) {
    const next = Math.min(size, end + 4 * blocks);
    const prepared = windows + turn * blocks * windowBytes;
    scheduler.add(
      finishBandBlocks,
      first,
      end,
      done,
      n,
      lower,
      stride,
      matrix,
      records,
      prepared,
      windowBytes,
    );
    let window = windows + (1 - turn) * blocks * windowBytes;
    for (let k = end; k < next; k += 4, window += windowBytes)
      scheduler.add(prepareBandBlock, k, first, n, lower, upper, stride, matrix, records, window);
    context.run();
    if (scheduler.result(0) >= 0) return scheduler.result(0);
    done = first;
    first = end;
    end = next;
  }
  return -1;
}

/** Where each band matrix falls into independent parts, as that of `bandBlockDiagonal` does. */
class Cuts {
  /** By the matrix's address: the edges of its parts, from 0 to n, or null once it has been found to be all one. */
  private readonly edges = new Map<Address, number[] | null>();

  constructor(
    private readonly context: PoolContext,
    private readonly leastEntries: number,
  ) {}

  of(matrix: Address): readonly number[] | null | undefined {
    return this.edges.get(matrix);
  }

  /** Looks at a matrix that is about to be factored, whose first diagonal entry is `offset` doubles in. */
  find(
    n: number,
    lower: number,
    upper: number,
    stride: number,
    matrix: Address,
    offset: number,
  ): readonly number[] | null {
    const { context } = this;
    if (this.of(matrix) === null || n * (lower + upper + 1) < this.leastEntries) {
      this.edges.set(matrix, null);
      return null;
    }
    const length = Math.ceil(n / MOST_PARTS);
    // The searches start half a length in, so that they leave no sliver at either end.
    const margin = Math.ceil(length / 2);
    let searches = 0;
    for (let from = margin; from < n - margin; from += length, searches++) {
      const to = Math.min(from + length, n - margin);
      context.scheduler.add(
        modules().numbers.findBandCut,
        from,
        to,
        n,
        lower,
        upper,
        stride,
        matrix + 8 * offset,
      );
    }
    context.run();
    const edges = [0];
    for (let k = 0; k < searches; k++)
      if (context.scheduler.result(k) > 0) edges.push(context.scheduler.result(k));
    const found = edges.push(n) > 2 ? edges : null;
    this.edges.set(matrix, found);
    return found;
  }
}

/** Band LU on many threads: by groups of columns if it is wide, and by parts if it has any. */
export function splitBand(context: PoolContext, least: Thresholds): BandKernels {
  const whole = runtime().kernels;
  const { scheduler } = context;
  const { numbers } = modules();
  const cuts = new Cuts(context, least.bandParts);

  /** Each part of a narrow band is a band matrix of its own. A factorisation has no `x`. */
  function runNarrowParts(
    kernel: number,
    edges: readonly number[],
    lower: number,
    upper: number,
    stride: number,
    matrix: Address,
    records: Address,
    x: Address = 0,
  ): void {
    for (let k = 1, at = 0; k < edges.length; at = edges[k++]) {
      const part = matrix + 8 * at * (stride + 1);
      scheduler.add(kernel, edges[k] - at, lower, upper, stride, part, records + 8 * at, x + 8 * at);
    }
    context.run();
  }

  return {
    narrowBandFactor(n, lower, upper, stride, matrix, records) {
      const edges = cuts.find(n, lower, upper, stride, matrix, lower + upper);
      if (!edges) return whole.narrowBandFactor(n, lower, upper, stride, matrix, records);
      runNarrowParts(numbers.narrowBandFactor, edges, lower, upper, stride, matrix, records);
      for (let k = 0; k < edges.length - 1; k++)
        if (scheduler.result(k) >= 0) return edges[k] + scheduler.result(k);
      return -1;
    },
    narrowBandSolve(n, lower, upper, stride, matrix, records, x) {
      const edges = cuts.of(matrix);
      if (!edges) return whole.narrowBandSolve(n, lower, upper, stride, matrix, records, x);
      runNarrowParts(numbers.narrowBandSolve, edges, lower, upper, stride, matrix, records, x);
    },
    wideBandFactor(n, lower, upper, stride, matrix, records, scratch) {
      cuts.find(n, lower, upper, stride, matrix, upper);
      // Two groups must fit in the upper diagonals.
      return upper >= 8 && lower * upper >= least.bandFactor ** 2 && scheduler.hasWorkers
        ? factorInGroups(context, n, lower, upper, stride, matrix, records)
        : whole.wideBandFactor(n, lower, upper, stride, matrix, records, scratch);
    },
    wideBandSolve(n, lower, upper, stride, matrix, records, scratch, x) {
      const edges = cuts.of(matrix);
      if (!edges) return whole.wideBandSolve(n, lower, upper, stride, matrix, records, scratch, x);
      const margins = 2 * stride + 32;
      const rooms = context.scratch(n + margins * (MOST_PARTS + 1));
      for (let k = 1, at = 0; k < edges.length; at = edges[k++]) {
        const room = rooms + 8 * (at - (at % 2) + margins * (k - 1));
        scheduler.add(numbers.solveBandPart, at, edges[k], n, lower, stride, matrix, records, room, x);
      }
      context.run();
    },
  };
}
