// Times whole solves without a pool and with two threads; a word picks the problems that have it in their name.
// --docs writes the figures into the manual, and --thresholds times the kernels instead.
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
import { describeMachine, PAGE, rewriteBlocks } from "./page.js";
import { formatSeconds } from "./table.js";
import { timeKernels } from "./threads-kernels.js";
import { repeating, timeInTurns } from "./timing.js";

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

const CASES: [name: string, create: () => DaeOptions][] = [
  ["Robertson, dense", () => optionsOf(robertson, 4e5, dense())],
  ["Mean field, dense", () => optionsOf(meanField(300), 10, dense())],
  ["Mean field, dense", () => optionsOf(meanField(1200), 10, dense())],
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

/** Returns the speed-ups of each problem, by size. */
async function timeSolves(word = ""): Promise<Map<string, string[]>> {
  const pool = createThreadPool({ threads: 2 });
  await pool.ready;
  const speedUps = new Map<string, string[]>();
  function print(name: string, ...cells: string[]): void {
    console.log(name.padEnd(32) + cells.map((cell) => cell.padStart(14)).join(""));
  }
  print("Problem", "unknowns", "no pool", "2 threads", "speed-up");
  for (const [name, create] of CASES.filter(([name]) => name.includes(word))) {
    const options = create();
    const sides = [undefined, pool].map((pool) => repeating(() => solveDae({ ...options, pool })));
    const start = performance.now();
    sides[1](1);
    const rounds = Math.max(3, Math.min(100, Math.round((1000 * SECONDS) / (performance.now() - start))));
    const [plain, pooled] = timeInTurns(sides, { rounds }).map(({ best }) => best);
    const speedUp = (plain / pooled).toFixed(2);
    const size = options.y0.length.toLocaleString("en");
    print(name, size, formatSeconds(plain), formatSeconds(pooled), speedUp);
    speedUps.set(name, [...(speedUps.get(name) ?? []), `${speedUp} at ${size}`]);
  }
  pool.dispose();
  return speedUps;
}

const { values, positionals } = parseArgs({
  options: { docs: { type: "boolean" }, thresholds: { type: "boolean" } },
  allowPositionals: true,
});

if (values.thresholds) await timeKernels();
else {
  const speedUps = await timeSolves(positionals[0]);
  if (values.docs) {
    const rows = [...speedUps].map(([name, sizes]) => [name, sizes.join("; ")]);
    const table = markdown([["Problem", "Speed-up, at so many unknowns"], ...rows]);
    await rewriteBlocks({ threads: `${table}\n\n${describeMachine()}` });
    console.log(`Rewrote ${PAGE}`);
  }
}
