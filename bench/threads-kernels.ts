// Each split kernel beside the whole one, around the size where splitting starts.
import { BandLu } from "../src/linear/lu/band-lu.js";
import { DenseLu } from "../src/linear/lu/dense-lu.js";
import type { StridedFactorization } from "../src/linear/lu/factorization.js";
import { SparseLu } from "../src/linear/lu/sparse-lu.js";
import { BlockInverse } from "../src/linear/preconditioners/block-inverse.js";
import { Scheduler } from "../src/parallel/threads/scheduler.js";
import { Pool } from "../src/parallel/threads/pool.js";
import { THRESHOLDS, type Thresholds } from "../src/parallel/threads/thresholds.js";
import { runtime } from "../src/wasm/runtime.js";
import { Workspace } from "../src/wasm/workspace.js";
import { filledVector, scattered, scatteredVector } from "./data.js";
import { meshMatrix } from "./sparse-matrices.js";
import { formatSeconds } from "./table.js";
import { repeating, timeInTurns } from "./timing.js";

type Prepare = (workspace: Workspace, size: number) => () => unknown;

/** Repeats a factorisation, or a solve, of a dominant matrix in `parts` independent parts. */
function strided(
  workspace: Workspace,
  n: number,
  lu: StridedFactorization,
  solves: boolean,
  parts = 1,
): () => unknown {
  const { kernels, heap } = runtime();
  const length = lu.offset + n + (n - 1) * lu.stride;
  const kept = workspace.doubles(length);
  const partOf = (i: number): number => Math.floor((i * parts) / n);
  for (let j = 0; j < n; j++)
    for (let i = Math.max(0, j - lu.upper); i <= Math.min(n - 1, j + lu.lower); i++)
      if (partOf(i) === partOf(j))
        heap.doubles[kept / 8 + lu.offset + i + j * lu.stride] = i === j ? n : scattered(i + n * j);
  const factor = (): unknown => (kernels.copy(length, kept, lu.values), lu.factor());
  const [rightSide, x] = [scatteredVector(workspace, n), workspace.doubles(n)];
  factor();
  return solves ? () => (kernels.copy(n, rightSide, x), lu.solve(x)) : factor;
}

const CASES: [threshold: keyof Thresholds, sizes: number[], prepare: Prepare][] = [
  ["denseFactor", [200, 300, 400, 1200], (w, n) => strided(w, n, new DenseLu(w, n), false)],
  ["denseSolve", [600, 900, 1200, 1800], (w, n) => strided(w, n, new DenseLu(w, n), true)],
  ["bandFactor", [70, 100, 150, 250], (w, b) => strided(w, 3000, new BandLu(w, 3000, b, b), false)],
  [
    "bandParts",
    [100_000, 250_000, 1e6],
    (w, e) => strided(w, e / 25, new BandLu(w, e / 25, 12, 12), true, 4),
  ],
  [
    "blocks",
    [32_768, 131_072, 524_288],
    (w, entries) => {
      const inverse = new BlockInverse(w, entries / 4, 4);
      const [x, out] = [w.doubles(entries / 4), w.doubles(entries / 4)];
      // The calling thread writes x, as the residual would.
      return () => (runtime().kernels.fill(entries / 4, 1, x), inverse.apply(x, out));
    },
  ],
  [
    "vector",
    [32_768, 65_536, 131_072, 524_288],
    (w, n) => {
      const [x, y, z] = [0, 1, 2].map(() => scatteredVector(w, n));
      return () => (
        runtime().kernels.fill(n, 1, x),
        w.kernels.linearSum(n, 1, x, 2, y, z),
        w.kernels.dot(n, y, z)
      );
    },
  ],
  [
    "sparseFactor",
    [10_000, 40_000, 90_000],
    (w, n) => {
      const { pattern, values } = meshMatrix(n);
      const lu = new SparseLu(w, pattern);
      w.kernels.copy(
        values.length,
        filledVector(w, values.length, (k) => values[k]),
        lu.values,
      );
      return () => lu.factor();
    },
  ],
];

export async function timeKernels(): Promise<void> {
  for (const [threshold, sizes, prepare] of CASES) {
    const scheduler = new Scheduler(undefined, { isPaused: false, record: () => undefined });
    const pool = new Pool(2, 2, { ...THRESHOLDS, unknowns: 1, [threshold]: 1 }, scheduler);
    await pool.ready;
    const figures = sizes.map((size) => {
      const workspaces = [new Workspace(), pool.workspaces(size)()];
      const contenders = workspaces.map((workspace) => repeating(prepare(workspace, size)));
      const [whole, split] = timeInTurns(contenders, { rounds: 15, sampleSeconds: 0.001 });
      for (const workspace of workspaces) workspace.release();
      return `${size}: ${(whole.best / split.best).toFixed(2)}× of ${formatSeconds(whole.best)}`;
    });
    console.log(`${threshold}, from ${THRESHOLDS[threshold]}`.padEnd(26) + figures.join("   "));
    pool.dispose();
  }
}
