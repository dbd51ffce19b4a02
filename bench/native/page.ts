// Writes the race's figures and plots into the manual.
import { writeFileSync } from "node:fs";
import { PAGE, rewriteBlocks } from "../page.js";
import { PEER_SOLVERS } from "./peer.js";
import { plot } from "./plot.js";
import type { Race } from "./race.js";
import * as tables from "./tables.js";

export const RESULTS = "bench/results";

const plotName = ({ solver }: tables.Group): string => `work-precision-${solver}.svg`;

function describe(results: tables.Results, races: readonly Race[]): string {
  const failures = tables.failuresOf(races);
  const outcome =
    failures.length > 0 ? `Unfinished: ${failures.join("; ")}` : "Both sides finish every solve.";
  return `Measured on ${tables.describeRun(results)}. ${outcome}`;
}

function idaBlock(results: tables.Results, group: tables.Group): string {
  const curves = `[The curves](${plotName(group)}) show time against achieved error.`;
  return `${tables.markdown(tables.ratioTable(group))}\n\n${describe(results, group.races)} ${curves}`;
}

/** A row for each other race, with the ratio of each of its problems. Nothing unless the run has them all. */
function othersBlock(results: tables.Results, groups: readonly tables.Group[]): string | undefined {
  const { races, lu, start } = results;
  if (!lu || !start || groups.length < PEER_SOLVERS.length - 1) return undefined;
  const row = (title: string, some: readonly Race[]) => [
    title,
    tables.meanRatio(some),
    some
      .map(({ name, solver, comparison }) => {
        return `${name.replace(`${solver}-`, "")} ${comparison?.ratio.toFixed(2) ?? "no common error"}`;
      })
      .join(", "),
  ];
  const luRow = (title: string, key: "sundials" | "openBlas") => [
    `Dense LU of ${title}`,
    "",
    lu.map((run) => `n = ${run.size}: ${run[key] ? (run.ours / run[key]).toFixed(2) : "absent"}`).join(", "),
  ];
  const compiled = races.filter((race) => race.compiled);
  const table = [
    ["Against", "Geometric mean", "Our time over theirs"],
    ...groups.map((group) => row(`[${group.title}](${plotName(group)})`, group.races)),
    row("IDA, with our residual compiled", compiled),
    luRow("SUNDIALS", "sundials"),
    luRow("OpenBLAS", "openBlas"),
    ["An empty Node process", "", `import and solve robertson ${(start.solving / start.empty).toFixed(2)}`],
  ];
  const shown = [...groups.flatMap((group) => group.races), ...compiled];
  return `${tables.markdown(table)}\n\n${describe(results, shown)}`;
}

/** The blocks of the page, by name. One that the run does not cover is undefined. */
export function pageBlocks(results: tables.Results): Record<"ida" | "others", string | undefined> {
  const groups = tables.byPeer(results.races);
  const ida = groups.find(({ solver }) => solver === "ida");
  const others = groups.filter((group) => group !== ida);
  return { ida: ida && idaBlock(results, ida), others: othersBlock(results, others) };
}

export async function rewritePage(results: tables.Results): Promise<void> {
  const blocks = pageBlocks(results);
  await rewriteBlocks(blocks);
  for (const group of tables.byPeer(results.races))
    if (group.solver === "ida" || blocks.others) writeFileSync(`docs/${plotName(group)}`, plot(group));
  console.log(`Rewrote ${blocks.others ? "the races" : "only the race against IDA"} in ${PAGE}`);
}
