// Times ensembles on one worker and on two, start-up included. With --docs, it writes the figures into the manual.
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { solveEnsemble } from "../src/parallel.js";
import run, { type Item } from "./ensemble-model.js";
import { markdown } from "./native/tables.js";
import { describeMachine, PAGE, rewriteBlocks } from "./page.js";
import { formatSeconds } from "./table.js";

const ROUNDS = 2;
const SWEEPS: [name: string, problem: Item["problem"], count: number][] = [
  ["Food web, 800 unknowns", "food web", 200],
  ["Robertson, 3 unknowns", "Robertson", 10_000],
  ["No work: the cost of messages", "none", 20_000],
  ["No work: the cost of starting", "none", 2],
];

const { docs } = parseArgs({ options: { docs: { type: "boolean" } } }).values;

const outfile = "build/run/ensemble-model.js";
await build({
  entryPoints: ["bench/ensemble-model.ts"],
  outfile,
  bundle: true,
  format: "esm",
  target: "es2022",
});

async function seconds(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

async function sweep(runs: Item[], workers: number): Promise<void> {
  for (const result of await solveEnsemble({ module: pathToFileURL(outfile), runs, workers }))
    if (result.status === "rejected") throw result.reason;
}

const table: string[][] = [];
function print(name: string, ...cells: string[]): void {
  console.log(name.padEnd(32) + cells.map((cell) => cell.padStart(12)).join(""));
  table.push([name, ...cells]);
}

print("Sweep", "runs", "loop", "1 worker", "2 workers", "speed-up");
for (const [name, problem, count] of SWEEPS) {
  const runs = Array.from({ length: count }, (_, k) => ({ problem, share: k / count }));
  // Only once, so that it too has to warm up.
  const loop = formatSeconds(await seconds(() => runs.map(run)));
  const best = [Infinity, Infinity];
  for (let round = 0; round < ROUNDS; round++)
    for (const k of [0, 1]) best[k] = Math.min(best[k], await seconds(() => sweep(runs, k + 1)));
  const [one, two] = best.map(formatSeconds);
  const works = problem !== "none";
  print(
    name,
    count.toLocaleString("en"),
    works ? loop : "",
    one,
    two,
    works ? (best[0] / best[1]).toFixed(2) : "",
  );
}

if (docs) {
  await rewriteBlocks({ ensemble: `${markdown(table)}\n\n${describeMachine()}` });
  console.log(`Rewrote ${PAGE}`);
}
