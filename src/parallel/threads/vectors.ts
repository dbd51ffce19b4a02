import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import { chunkLength } from "./chunks.js";
import { modules, type Kernel } from "./modules.js";
import { MOST_TASKS } from "./protocol.js";
import type { Thresholds } from "./thresholds.js";
import type { Share } from "./workspace.js";

/**
 * How a kernel is split. After the length, each parameter is "v" for a vector or 0, "s" for where sums are written,
 * or "-" for anything else.
 */
interface Shape {
  readonly parameters: string;
  /** Combines what the chunks return. Default: their sum. */
  readonly combine?: (a: number, b: number) => number;
  /** How many sums are written. Default: as many as the first parameter says. */
  readonly sums?: number;
}

const SHAPES = {
  linearSum: { parameters: "-v-vv" },
  fill: { parameters: "-v" },
  copy: { parameters: "vv" },
  multiply: { parameters: "vvv" },
  divide: { parameters: "vvv" },
  scale: { parameters: "-vv" },
  dot: { parameters: "vv" },
  weightedSquares: { parameters: "vv" },
  maxAbsolute: { parameters: "v", combine: Math.max },
  stage: { parameters: "vvvvv" },
  errorWeights: { parameters: "-vvv" },
  predict: { parameters: "-v--vvv" },
  correct: { parameters: "--vvvvv" },
  errorSquares: { parameters: "-v--vvs", sums: 4 },
  accept: { parameters: "-v--vv" },
  combine: { parameters: "-v--v" },
  perturb: { parameters: "--vvvvvvv" },
  weighWithDots: { parameters: "-vvvvvs", sums: 2 },
  sumWithDots: { parameters: "-v-vvvs", sums: 2 },
  basisDots: { parameters: "-v-vs" },
  addBasis: { parameters: "-v--vv" },
} satisfies Partial<Record<keyof AllKernels, Shape>>;

export type VectorKernelName = keyof typeof SHAPES;

const add = (a: number, b: number): number => a + b;

/** One kernel over the chunks of its vectors. */
class SplitKernel {
  /** The parameters of the call, after the length, and the bytes by which each moves for an entry. */
  readonly values = new Float64Array(9);
  private readonly moves = new Float64Array(9);
  private readonly sumsAt: number;

  constructor(
    private readonly share: Share,
    private readonly number: number,
    private readonly shape: Shape,
  ) {
    this.sumsAt = shape.parameters.indexOf("s");
  }

  /** False if two vectors partly overlap, as in a shift, so that the order of the entries matters. */
  prepare(n: number): boolean {
    const { values, moves } = this;
    const { parameters } = this.shape;
    for (let i = 0; i < parameters.length; i++) {
      moves[i] = parameters[i] === "v" && values[i] !== 0 ? 8 : 0;
      for (let j = 0; j < i && moves[i]; j++)
        if (moves[j] && values[i] !== values[j] && Math.abs(values[i] - values[j]) < 8 * n) return false;
    }
    return true;
  }

  run(n: number): number {
    const { share, sumsAt, values: v, moves: m } = this;
    const { board } = share;
    const sums = sumsAt < 0 ? 0 : (this.shape.sums ?? v[0]);
    const target = sums && v[sumsAt];
    // Each chunk has cache lines of its own for its sums.
    const spacing = 8 * Math.ceil(sums / 8);
    const partials = sums && share.scratch(MOST_TASKS * spacing);
    const length = chunkLength(n);
    let chunks = 0;
    for (let at = 0; at < n; at += length, chunks++) {
      if (sums) v[sumsAt] = partials + 8 * spacing * chunks;
      // prettier-ignore
      board.add(
        this.number, Math.min(length, n - at), v[0] + m[0] * at, v[1] + m[1] * at, v[2] + m[2] * at, v[3] + m[3] * at,
        v[4] + m[4] * at, v[5] + m[5] * at, v[6] + m[6] * at, v[7] + m[7] * at, v[8] + m[8] * at,
      );
    }
    share.run();
    addPartials(share.workspace.heap.doubles, sums, chunks, partials, spacing, target);
    const { combine = add } = this.shape;
    let result = board.result(0);
    for (let chunk = 1; chunk < chunks; chunk++) result = combine(result, board.result(chunk));
    return result;
  }
}

/** Writes at `target` the totals of `count` sums, of which each chunk has a share, `spacing` doubles after the last. */
export function addPartials(
  doubles: Float64Array,
  count: number,
  chunks: number,
  partials: Address,
  spacing: number,
  target: Address,
): void {
  for (let k = 0; k < count; k++) {
    let total = 0;
    for (let chunk = 0; chunk < chunks; chunk++) total += doubles[partials / 8 + chunk * spacing + k];
    doubles[target / 8 + k] = total;
  }
}

function split(share: Share, name: VectorKernelName, least: number): Kernel {
  const whole = (allKernels() as Record<VectorKernelName, unknown>)[name] as Kernel;
  const kernel = new SplitKernel(share, modules().numbers[name], SHAPES[name]);
  const { values } = kernel;
  return (n, a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0, h = 0, i = 0) => {
    if (n >= least) {
      values[0] = a;
      values[1] = b;
      values[2] = c;
      values[3] = d;
      values[4] = e;
      values[5] = f;
      values[6] = g;
      values[7] = h;
      values[8] = i;
      if (kernel.prepare(n)) return kernel.run(n);
    }
    return whole(n, a, b, c, d, e, f, g, h, i);
  };
}

/** The kernels over long vectors. They are split with or without workers, since that decides how sums are rounded. */
export function splitVectors(share: Share, least: Thresholds): Pick<AllKernels, VectorKernelName> {
  const names = Object.keys(SHAPES) as VectorKernelName[];
  return Object.fromEntries(names.map((name) => [name, split(share, name, least.vector)])) as Record<
    VectorKernelName,
    Kernel
  >;
}
