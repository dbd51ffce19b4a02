import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import { chunkLength } from "./chunks.js";
import { modules, type Kernel } from "./modules.js";
import { MOST_TASKS } from "./protocol.js";
import type { Thresholds } from "./thresholds.js";
import type { PoolContext } from "./workspace.js";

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
  correct: { parameters: "--vvvvv" },
  combine: { parameters: "-v--v" },
  perturb: { parameters: "--vvvvvvv" },
  weighWithDots: { parameters: "-vvvvvs", sums: 2 },
  sumWithDots: { parameters: "-v-vvvs", sums: 2 },
  basisDots: { parameters: "-v-vs" },
  addBasis: { parameters: "-v--vv" },
} satisfies Partial<Record<keyof AllKernels, Shape>>;

export type VectorKernelName = keyof typeof SHAPES;

/** Whether two vectors of length n partly overlap, as in a shift, so that the order of the entries matters. */
function overlapInPart(n: number, vectors: readonly Address[]): boolean {
  return vectors.some((x) => vectors.some((y) => x !== y && Math.abs(x - y) < 8 * n));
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

/** One kernel over the chunks of its vectors. */
function split(context: PoolContext, name: VectorKernelName, least: number): Kernel {
  const { scheduler } = context;
  const whole = (allKernels() as Record<VectorKernelName, unknown>)[name] as Kernel;
  const number = modules().numbers[name];
  const shape: Shape = SHAPES[name];
  const sumsAt = shape.parameters.indexOf("s");
  const isVector = (value: number, i: number): boolean => shape.parameters[i] === "v" && value !== 0;
  return (n, ...values) => {
    if (n < least || overlapInPart(n, values.filter(isVector))) return whole(n, ...values);
    const sums = sumsAt < 0 ? 0 : (shape.sums ?? values[0]);
    // Each chunk has cache lines of its own for its sums.
    const spacing = 8 * Math.ceil(sums / 8);
    const partials = sums && context.scratch(MOST_TASKS * spacing);
    const length = chunkLength(n);
    const own = values.slice();
    let chunks = 0;
    for (let at = 0; at < n; at += length, chunks++) {
      for (let i = 0; i < own.length; i++) if (isVector(values[i], i)) own[i] = values[i] + 8 * at;
      if (sums) own[sumsAt] = partials + 8 * spacing * chunks;
      scheduler.add(number, Math.min(length, n - at), ...own);
    }
    context.run();
    if (sums) addPartials(context.workspace.heap.doubles, sums, chunks, partials, spacing, values[sumsAt]);
    return scheduler.combineResults(chunks, shape.combine);
  };
}

/** The kernels over long vectors. They are split with or without workers, since that decides how sums are rounded. */
export function splitVectors(context: PoolContext, least: Thresholds): Pick<AllKernels, VectorKernelName> {
  const names = Object.keys(SHAPES) as VectorKernelName[];
  return Object.fromEntries(names.map((name) => [name, split(context, name, least.vector)])) as Record<
    VectorKernelName,
    Kernel
  >;
}
