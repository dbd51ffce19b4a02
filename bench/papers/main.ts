// Prints the papers' figures beside ours. Arguments choose tables by key: 5.1, 5.2, large, 7.1, 7.2.
import { SolverError } from "../../src/index.js";
import { formatSeconds } from "../table.js";
import { CAUSES } from "./causes.js";
import type { Experiment, Figures } from "./experiments.js";
import { LIMITS, misses, run, type Outcome } from "./run.js";
import { TABLES } from "./tables.js";

const COLUMNS: readonly (readonly [string, keyof Figures, (value: number) => string])[] = [
  ["steps", "steps", String],
  ["Newton", "newton", String],
  ["linear/Newton", "linearPerNewton", (value) => value.toFixed(2)],
  ["error", "error", (value) => value.toExponential(1)],
];

const WIDTHS = [13, 13, 17, 19, 10];

function line(name: string, cells: readonly string[], remark: string): string {
  return `${name.padEnd(24)}${cells.map((cell, i) => cell.padStart(WIDTHS[i])).join("")}  ${remark}`.trimEnd();
}

function row(name: string, ours: Outcome, published: Figures | undefined): string {
  const cells = COLUMNS.map(([, key, format]) => {
    const theirs = published?.[key];
    return ours[key] === 0 ? "" : format(ours[key]) + (theirs === undefined ? "" : ` (${format(theirs)})`);
  });
  const over = published ? misses(ours, published) : [];
  const ratios = over.map((key) => `${key} ${(ours[key] / (published?.[key] ?? NaN)).toFixed(2)}×`);
  const compared = published?.steps ?? published?.newton;
  const verdict = over.length > 0 ? `OVER: ${ratios.join(", ")}` : compared ? "within" : "";
  const remark = published ? verdict : "DASPK does not reach the wanted solution";
  return line(
    name,
    [...cells, String(ours.stats.newtonFailures)],
    `${formatSeconds(ours.seconds).padStart(7)}  ${remark}`,
  );
}

/** Prints a run's row. Returns undefined if it failed. */
function attempt(name: string, published: Figures | undefined, solve: () => Outcome): Outcome | undefined {
  try {
    const ours = solve();
    console.log(row(name, ours, published));
    return ours;
  } catch (error) {
    if (!(error instanceof SolverError)) throw error;
    console.log(line(name, [], `fails with ${error.code}${published ? "" : "; so does DASPK"}`));
    return undefined;
  }
}

/** Returns whether the row is within the limits. If not, its suspected causes are taken away in turn until it is. */
function report(experiment: Experiment): boolean {
  const { name, published } = experiment;
  const ours = attempt(name, published, () => run(experiment));
  const isWithin = (outcome: Outcome | undefined): boolean =>
    !published || (!!outcome && misses(outcome, published).length === 0);
  if (isWithin(ours)) return true;
  for (const cause of CAUSES.filter(({ applies }) => applies(experiment))) {
    const comparison = cause.partial ? {} : published;
    if (isWithin(attempt(`  ${cause.name}`, comparison, () => cause.runWithout(experiment)))) break;
  }
  return false;
}

console.log(
  `Ours, and DASPK's published figure in brackets. The limits are ${LIMITS.steps} times its steps and ` +
    `${LIMITS.linearPerNewton} times its linear\niterations per Newton iteration. The error is the largest |Δy|/(|y| + 1). ` +
    "Failures are those of Newton's method.\nA row over a limit is run again without each known cause of a difference:",
);
for (const { name, explanation } of CAUSES) console.log(`  ${name}: ${explanation}`);
console.log(
  "DASPK takes 1.7 to 2 Newton iterations a step. Where we take fewer, the same linear work gives a higher ratio.",
);
const chosen = process.argv.slice(2);
const headings = COLUMNS.map(([heading]) => heading).concat("failures");
const verdicts: boolean[] = [];
for (const { key, title, experiments } of TABLES) {
  if (chosen.length > 0 && !chosen.includes(key)) continue;
  console.log(`\n${title}\n${line("", headings, "   time")}`);
  for (const experiment of experiments()) {
    const within = report(experiment);
    if (experiment.published) verdicts.push(within);
  }
}
console.log(
  `\n${verdicts.filter(Boolean).length} of ${verdicts.length} rows are within the limits as they stand.`,
);
