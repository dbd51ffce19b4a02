// npm run bench:mpi: the heat equation with 1,000,000 unknowns on one rank and on two, and what the ranks exchange.
// With --docs, it writes the figures to the manual.
import { availableParallelism } from "node:os";
import { bundle, launch } from "./mpi/launch.js";
import type { Figures } from "./mpi/rank.js";
import { rewriteBlocks } from "./page.js";
import { processorName } from "./processor.js";
import { formatSeconds } from "./table.js";

const ROUNDS = 2;

const program = bundle("bench/mpi/rank.ts");

function run(ranks: number): Figures {
  const { status, stdout, stderr } = launch(ranks, [program]);
  if (status !== 0) throw new Error(stderr);
  return JSON.parse(stdout) as Figures;
}

const rounds = Array.from({ length: ROUNDS }, () => [run(1), run(2)]);
const heats = (
  [
    ["plain", "none"],
    ["banded", "tridiagonal blocks"],
  ] as const
).map(([key, name]) => {
  const [one, two] = [0, 1].map((k) =>
    rounds.map((round) => round[k][key]).reduce((best, next) => (next.seconds < best.seconds ? next : best)),
  );
  return { name, one, two };
});
const fastest = (call: "allReduce" | "sendReceive"): string =>
  formatSeconds(Math.min(...rounds.map((round) => round[1][call])));

const row = (...cells: (string | number)[]): string => `| ${cells.join(" | ")} |`;
const table = (heading: string[], rows: (string | number)[][]): string =>
  [heading, heading.map(() => "---"), ...rows].map((cells) => row(...cells)).join("\n");

const text = [
  table(
    ["Preconditioner", "Ranks", "Time", "Speed-up", "Steps", "Linear iterations", "Error in tolerances"],
    heats.flatMap(({ name, one, two }) =>
      [one, two].map(({ seconds, steps, linearIterations, error }, k) => [
        name,
        k + 1,
        formatSeconds(seconds),
        (one.seconds / seconds).toFixed(2),
        steps,
        linearIterations,
        error.toPrecision(2),
      ]),
    ),
  ),
  table(
    [
      "On two ranks, the start included",
      "Reductions a step",
      "Reductions a linear iteration",
      "Residuals a step",
    ],
    [
      ...heats.map(({ name, two }) => ({ ...two, name: `Heat, preconditioner: ${name}` })),
      { ...rounds[0][1].web, name: "Food web of 800 unknowns, default solver" },
    ].map(({ name, steps, reductions, linearIterations, residualEvaluations }) => [
      name,
      ...[reductions / steps, reductions / linearIterations, residualEvaluations / steps].map((x) =>
        x.toFixed(1),
      ),
    ]),
  ),
  `Between two ranks of one machine, an \`allReduce\` takes ${fastest("allReduce")}, and a \`sendReceive\` of 1,000 ` +
    `values ${fastest("sendReceive")}.\nThe times are the best of ${ROUNDS} runs on ${availableParallelism()} cores of ` +
    `${processorName()}, with Node ${process.versions.node}.`,
].join("\n\n");

console.log(text);
if (process.argv.includes("--docs")) await rewriteBlocks({ mpi: text }, "docs/mpi.md");
