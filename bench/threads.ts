// Times whole solves without a pool and with two threads; a word picks the problems that have it in their name.
// --docs writes the figures into the manual, and --thresholds times the kernels instead.
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { foodWeb } from "../problems/food-web.js";
import { heat } from "../problems/heat.js";
import { meanField } from "../problems/mean-field.js";
import type { Problem } from "../problems/problem.js";
import { robertson } from "../problems/robertson.js";
import {
  band,
  bandBlockDiagonal,
  blockDiagonal,
  dense,
  gmres,
  solveDae,
  sparse,
  type DaeOptions,
  type LinearSolver,
} from "../src/index.js";
import { createThreadPool } from "../src/parallel.js";
import { markdown } from "./native/tables.js";
import { PAGE, rewriteBlocks } from "./page.js";
import { formatSeconds } from "./table.js";
import { timeKernels } from "./threads-kernels.js";
import { processorName } from "./processor.js";
import { repeating, timeInTurns } from "./timing.js";

/** No problem may be more than 5% slower with a pool. */
const LEAST_SPEED_UP = 1 / 1.05;

/** Each side of a problem is timed for about this long, and at least three times. */
const SECONDS = 1;

function optionsOf(
  { residual, y0, yp0, algebraic }: Problem,
  end: number,
  linearSolver: LinearSolver,
): DaeOptions {
  return {
    residual,
    y0,
    yp0,
    algebraic,
    tSpan: [0, end],
    tEval: [end],
    rtol: 1e-5,
    atol: 1e-5,
    linearSolver,
  };
}

const CASES: [name: string, create: () => DaeOptions, target?: number][] = [
  ["Robertson, dense", () => optionsOf(robertson, 4e5, dense())],
  ["Mean field, dense", () => optionsOf(meanField(300), 10, dense())],
  ["Mean field, dense", () => optionsOf(meanField(1200), 10, dense()), 1.4],
  ["Heat, band", () => optionsOf(heat(42), 0.1, band({ lower: 42, upper: 42 }))],
  ["Heat, band", () => optionsOf(heat(160), 0.1, band({ lower: 160, upper: 160 }))],
  ["Heat, sparse", () => optionsOf(heat(60), 0.1, sparse())],
  ["Food web, sparse", () => optionsOf(foodWeb({ meshSize: 50, pairs: 3 }), 0.01, sparse())],
  ["Heat, GMRES", () => optionsOf(heat(100), 0.01, gmres())],
  ["Heat, GMRES", () => optionsOf(heat(370), 1e-3, gmres())],
  ["Heat, GMRES", () => optionsOf(heat(1000), 2e-5, gmres())],
  [
    "Heat, GMRES, bandBlockDiagonal",
    () =>
      optionsOf(
        heat(300),
        0.003,
        gmres({ preconditioner: bandBlockDiagonal({ blocks: 4, lower: 1, upper: 1 }) }),
      ),
  ],
  [
    "Food web, GMRES, blockDiagonal",
    () =>
      optionsOf(
        foodWeb({ meshSize: 40, pairs: 7 }),
        1e-3,
        gmres({ preconditioner: blockDiagonal({ blockSize: 14 }) }),
      ),
  ],
];

async function timeSolves(word = ""): Promise<string[][]> {
  const pool = createThreadPool({ threads: 2 });
  await pool.ready;
  const table: string[][] = [];
  function print(name: string, ...cells: string[]): void {
    console.log(name.padEnd(32) + cells.map((cell) => cell.padStart(14)).join(""));
    table.push([name, ...cells]);
  }
  print("Problem", "unknowns", "no pool", "2 threads", "speed-up", "target");
  for (const [name, create, target = LEAST_SPEED_UP] of CASES.filter(([name]) => name.includes(word))) {
    const options = create();
    const sides = [undefined, pool].map((pool) => repeating(() => solveDae({ ...options, pool })));
    const start = performance.now();
    sides[1](1);
    const rounds = Math.max(3, Math.min(100, Math.round((1000 * SECONDS) / (performance.now() - start))));
    const [plain, pooled] = timeInTurns(sides, { rounds }).map(({ best }) => best);
    const speedUp = plain / pooled;
    const verdict = `≥ ${target.toFixed(2)} ${speedUp >= target ? "met" : "MISSED"}`;
    print(
      name,
      options.y0.length.toLocaleString("en"),
      formatSeconds(plain),
      formatSeconds(pooled),
      speedUp.toFixed(2),
      verdict,
    );
  }
  pool.dispose();
  return table;
}

const { values, positionals } = parseArgs({
  options: { docs: { type: "boolean" }, thresholds: { type: "boolean" } },
  allowPositionals: true,
});

if (values.thresholds) await timeKernels();
else {
  const table = await timeSolves(positionals[0]);
  if (values.docs) {
    const machine = `Best times, in Node ${process.versions.node} on ${availableParallelism()} cores of ${processorName()}.`;
    await rewriteBlocks({ threads: `${markdown(table)}\n\n${machine}` });
    console.log(`Rewrote ${PAGE}`);
  }
}
