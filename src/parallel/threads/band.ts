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

/** The arguments that all the band kernels take. */
type Band = Record<"n" | "lower" | "upper" | "stride" | "matrix" | "records", number>;

/**
 * In each job, one task completes a group of blocks while the others give each block of the next group the updates
 * of all the groups before. Every block takes its updates in the usual order, so the bits are those of one thread.
 */
function factorInGroups(context: PoolContext, { n, lower, upper, stride, matrix, records }: Band): number {
  const { scheduler } = context;
  const { prepareBandBlock, finishBandBlocks } = modules().numbers;
  const size = wholeBlocks(n);
  const blocks = Math.min(LARGEST_GROUP, Math.ceil((GROUP_FRACTION * upper) / 4));
  const windowBytes = 64 * Math.ceil((stride + lower + 6) / 2);
  const windows = context.scratch((2 * blocks * windowBytes) / 8);
  for (let done = 0, first = 0, end = 0, turn = 0; first < size; turn = 1 - turn) {
    const next = Math.min(size, end + 4 * blocks);
    const ready = windows + turn * blocks * windowBytes;
    scheduler.add(finishBandBlocks, first, end, done, n, lower, stride, matrix, records, ready, windowBytes);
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

/**
 * The edges, from 0 to n, of the independent parts of a matrix that is about to be factored, such as that of
 * `bandBlockDiagonal`; or null if it is all one. Its first diagonal entry is `offset` doubles in.
 */
function findParts(context: PoolContext, band: Band, offset: number): number[] | null {
  const { n, lower, upper, stride, matrix } = band;
  const { scheduler } = context;
  const length = Math.ceil(n / MOST_PARTS);
  // The searches start half a length in, so that they leave no sliver at either end.
  const margin = Math.ceil(length / 2);
  let searches = 0;
  for (let from = margin; from < n - margin; from += length, searches++) {
    const to = Math.min(from + length, n - margin);
    scheduler.add(modules().numbers.findBandCut, from, to, n, lower, upper, stride, matrix + 8 * offset);
  }
  context.run();
  const cuts = Array.from({ length: searches }, (_, k) => scheduler.result(k)).filter((cut) => cut > 0);
  return cuts.length > 0 ? [0, ...cuts, n] : null;
}

/** Each part of a narrow band is a band matrix of its own. A factorisation has no `x`. */
function runNarrowParts(context: PoolContext, kernel: number, band: Band, edges: number[], x = 0): void {
  const { lower, upper, stride, matrix, records } = band;
  for (let k = 1, at = 0; k < edges.length; at = edges[k++]) {
    const part = matrix + 8 * at * (stride + 1);
    context.scheduler.add(kernel, edges[k] - at, lower, upper, stride, part, records + 8 * at, x + 8 * at);
  }
  context.run();
}

/** Band LU on many threads: by groups of columns if it is wide, and by parts if it has any. */
export function splitBand(context: PoolContext, least: Thresholds): BandKernels {
  const whole = runtime().kernels;
  const { scheduler } = context;
  const { numbers } = modules();
  /** By the matrix's address. One that has been found to be all one is not searched again. */
  const parts = new Map<Address, number[] | null>();

  function updateParts(band: Band, offset: number): number[] | null {
    const isLarge = band.n * (band.lower + band.upper + 1) >= least.bandParts;
    const edges = isLarge && parts.get(band.matrix) !== null ? findParts(context, band, offset) : null;
    parts.set(band.matrix, edges);
    return edges;
  }

  return {
    narrowBandFactor(n, lower, upper, stride, matrix, records) {
      const band = { n, lower, upper, stride, matrix, records };
      const edges = updateParts(band, lower + upper);
      if (!edges) return whole.narrowBandFactor(n, lower, upper, stride, matrix, records);
      runNarrowParts(context, numbers.narrowBandFactor, band, edges);
      for (let k = 0; k < edges.length - 1; k++)
        if (scheduler.result(k) >= 0) return edges[k] + scheduler.result(k);
      return -1;
    },
    narrowBandSolve(n, lower, upper, stride, matrix, records, x) {
      const edges = parts.get(matrix);
      if (!edges) return whole.narrowBandSolve(n, lower, upper, stride, matrix, records, x);
      runNarrowParts(
        context,
        numbers.narrowBandSolve,
        { n, lower, upper, stride, matrix, records },
        edges,
        x,
      );
    },
    wideBandFactor(n, lower, upper, stride, matrix, records, scratch) {
      const band = { n, lower, upper, stride, matrix, records };
      updateParts(band, upper);
      // Two groups must fit in the upper diagonals.
      return upper >= 8 && lower * upper >= least.bandFactor ** 2 && scheduler.hasWorkers
        ? factorInGroups(context, band)
        : whole.wideBandFactor(n, lower, upper, stride, matrix, records, scratch);
    },
    wideBandSolve(n, lower, upper, stride, matrix, records, scratch, x) {
      const edges = parts.get(matrix);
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
