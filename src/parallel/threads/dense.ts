import { wholeBlocks } from "../../wasm/kernels/dense.js";
import type { Address, DenseKernels } from "../../wasm/kernels/index.js";
import { runtime } from "../../wasm/runtime.js";
import { modules } from "./modules.js";
import { MOST_TASKS } from "./protocol.js";
import type { Thresholds } from "./thresholds.js";
import type { PoolContext } from "./workspace.js";

/** The doubles that `subtractProduct` packs a strip in. */
const STRIP = 512;

/** A task of fewer multiplications than this costs more to hand over than it saves. */
const LEAST_TASK = 40_000;

/** Up to this many columns, the halves of a factorisation have too little to share. */
const NARROWEST_SPLIT = 16;

/** The unknowns that a solve finds between one job and the next. */
const SOLVE_PANEL = 96;

type Range = [from: number, to: number];

/** Cuts a range of `length` into `parts`. Eight doubles fill a cache line. */
function ranges(length: number, parts: number): Range[] {
  const edge = (index: number): number =>
    index === parts ? length : 8 * Math.floor((length * index) / (8 * parts));
  return Array.from({ length: parts }, (_, part) => [edge(part), edge(part + 1)]);
}

/** The recursion of `denseFactor`, with each update shared out. Every entry takes the same terms in the same order. */
function factor(context: PoolContext, n: number, step: number, matrix: Address, pivots: Address): number {
  const { scheduler, threads } = context;
  const { kernels, numbers } = modules();
  const mostTasks = Math.min(MOST_TASKS, 8 * threads);
  const strips = context.scratch(STRIP * mostTasks);

  function factorColumns(first: number, end: number): number {
    if (end - first <= NARROWEST_SPLIT)
      return kernels.factorColumns(first, end, n, step, matrix, pivots, strips);
    const middle = first + wholeBlocks((end - first) >> 1);
    let failed = factorColumns(first, middle);
    if (failed >= 0) return failed;
    solveForUpper(first, middle, end);
    updateBelow(first, middle, end);
    failed = factorColumns(middle, end);
    if (failed < 0) swapLeft(first, middle, end);
    return failed;
  }

  /** Cuts a range of `length`, no finer than `least`, into the tasks to make of `work` multiplications. */
  function tasks(work: number, length: number, least: number): Range[] {
    const parts = Math.floor(Math.min(mostTasks, work / LEAST_TASK, length / 8));
    if (parts < threads) return ranges(length, Math.max(1, parts));
    return ranges(length, threads * Math.max(1, Math.floor(Math.min(parts, length / least) / threads)));
  }

  /** By columns. Each task packs the whole triangle, so few are made. */
  function solveForUpper(first: number, middle: number, end: number): void {
    const columns = end - middle;
    const left = matrix + first * step;
    tasks((columns * (middle - first) ** 2) / 2, columns, 128).forEach(([from, to], part) => {
      const right = matrix + (middle + from) * step;
      const strip = strips + 8 * STRIP * part;
      scheduler.add(numbers.updateColumns, first, middle, to - from, 0, step, left, right, pivots, strip);
    });
    context.run();
  }

  /** By rows, so that nothing is packed twice. */
  function updateBelow(first: number, middle: number, end: number): void {
    const rows = n - middle;
    const columns = end - middle;
    const depth = middle - first;
    const b = matrix + middle * step + 8 * first;
    tasks(rows * columns * depth, rows, 48).forEach(([from, to], part) => {
      const a = matrix + first * step + 8 * (middle + from);
      const c = a + depth * step;
      const strip = strips + 8 * STRIP * part;
      scheduler.add(numbers.subtractProduct, to - from, columns, depth, a, step, b, step, c, step, strip);
    });
    context.run();
  }

  function swapLeft(first: number, middle: number, end: number): void {
    const columns = middle - first;
    // A swap waits on memory for about as long as ten multiplications take.
    for (const [from, to] of tasks(10 * columns * (end - middle), columns, 128)) {
      const left = matrix + (first + from) * step;
      scheduler.add(numbers.swapRows, middle, end, pivots, to - from, step, left);
    }
    context.run();
  }

  const failed = factorColumns(0, n);
  if (n % 4 !== 0) kernels.clearPadding(n, step, matrix);
  return failed;
}

/** In each job the first task solves for the next panel, while the others update the rows beyond it. */
function substitute(context: PoolContext, size: number, step: number, matrix: Address, x: Address): void {
  const { scheduler } = context;
  const { forwardRows, backwardRows } = modules().numbers;
  const partsOf = (rows: number): number =>
    Math.min(MOST_TASKS - 1, 2 * context.threads - 1, Math.ceil(rows / SOLVE_PANEL));
  for (let first = 0, end = 0; end < size;) {
    const next = Math.min(size, end + SOLVE_PANEL);
    scheduler.add(forwardRows, first, end, end, next, step, matrix, x);
    const rows = first < end ? size - next : 0;
    for (const [from, to] of ranges(rows, partsOf(rows)))
      scheduler.add(forwardRows, first, end, next + from, next + to, step, matrix, x);
    context.run();
    first = end;
    end = next;
  }
  for (let first = size, end = size; first > 0;) {
    const next = Math.max(0, first - SOLVE_PANEL);
    scheduler.add(backwardRows, first, end, next, first, step, matrix, x);
    const rows = first < end ? next : 0;
    for (const [from, to] of ranges(rows, partsOf(rows)).reverse())
      scheduler.add(backwardRows, first, end, from, to, step, matrix, x);
    context.run();
    end = first;
    first = next;
  }
}

/** Dense LU on many threads, with the bits of one. */
export function splitDense(context: PoolContext, least: Thresholds): DenseKernels {
  const whole = runtime().kernels;
  return {
    denseFactor: (n, stride, matrix, pivots, scratch) =>
      n >= least.denseFactor && context.scheduler.hasWorkers
        ? factor(context, n, 8 * stride, matrix, pivots)
        : whole.denseFactor(n, stride, matrix, pivots, scratch),
    denseSolve(n, stride, matrix, pivots, scratch, x) {
      if (n < least.denseSolve || !context.scheduler.hasWorkers)
        return whole.denseSolve(n, stride, matrix, pivots, scratch, x);
      modules().kernels.permuteInto(n, pivots, x, scratch);
      substitute(context, wholeBlocks(n), 8 * stride, matrix, scratch);
      whole.copy(n, scratch, x);
    },
  };
}
