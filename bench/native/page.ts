// Writes the race's figures and plots into the manual.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { missesTarget, type Row } from "../measure.js";
import { PAGE, rewriteBlocks } from "../page.js";
import { SECTIONS } from "../suite.js";
import { formatSeconds } from "../table.js";
import { plot } from "./plot.js";
import * as tables from "./tables.js";

export const RESULTS = "bench/results";

interface KernelResults {
  readonly machine: Readonly<Record<string, string>>;
  readonly sections: Readonly<Record<string, readonly Row[] | undefined>>;
}

/** The latest run of `npm run bench` that left nothing out. */
function latestKernelResults(): KernelResults | undefined {
  const complete = ({ sections }: KernelResults) =>
    SECTIONS.every(
      ({ name, cases }) => sections[name]?.length === cases.flatMap(({ sizes }) => sizes).length,
    );
  return readdirSync(RESULTS)
    .filter((name) => /^\d.*\.json$/.test(name))
    .sort()
    .map((name) => JSON.parse(readFileSync(`${RESULTS}/${name}`, "utf8")) as KernelResults)
    .findLast(complete);
}

/** A row for each case, with its speed-up at each size. */
function kernelTables({ machine, sections }: KernelResults): string {
  const speedUp = (row: Row) =>
    `${row.size}: ${row.speedUp.toFixed(1)}×${missesTarget(row) ? ` (MISSED ${row.target}×)` : ""}`;
  const parts = SECTIONS.map(({ name, title, cases }) => {
    const rows = cases.map((entry) => {
      const sizes = sections[name]?.filter((row) => row.name === entry.name) ?? [];
      const { wasm, javascript } = sizes[sizes.length - 1];
      const times = [wasm, javascript].map(({ seconds }) => formatSeconds(seconds));
      return [entry.name, sizes.map(speedUp).join(", "), ...times];
    });
    return `### ${title}\n\n${tables.markdown([["Case", "n: speed-up", "WASM", "JavaScript"], ...rows])}`;
  });
  return [`Measured on ${Object.values(machine).join(", ")}.`, ...parts].join("\n\n");
}

const plotName = ({ solver }: tables.Group): string => `work-precision-${solver}.svg`;

/** The blocks `ida` and `ida-counters`, or those of another peer. */
function peerBlocks(results: tables.Results, group: tables.Group): [string, string][] {
  const failures = tables.failuresOf(group.races).map((failure) => `- ${failure}`);
  const ratios = [
    `Measured on ${tables.describeRun(results)}.`,
    tables.markdown(tables.ratioTable(group)),
    failures.length > 0 ? failures.join("\n") : "Both sides finish every solve.",
    `![Time against achieved error for each problem, for analemma and for ${group.title}](${plotName(group)})`,
  ];
  return [
    [group.solver, ratios.join("\n\n")],
    [`${group.solver}-counters`, tables.markdown(tables.counterTable(group))],
  ];
}

export async function rewritePage(results: tables.Results): Promise<void> {
  const { races, lu, start, peer } = results;
  const kernels = latestKernelResults();
  if (!kernels) console.log("There is no full run of `npm run bench`, so its tables stay as they are.");
  const groups = tables.byPeer(races);
  const compiled = tables.compiledTable(races);
  const blocks = {
    ...Object.fromEntries(groups.flatMap((group) => peerBlocks(results, group))),
    lu:
      lu &&
      `${tables.markdown(tables.luTable(lu))}\n\n${peer.openBlas && `The library is \`${peer.openBlas}\`.`}`,
    compiled: compiled && tables.markdown(compiled),
    start: start && tables.markdown(tables.startTable(start)),
    kernels: kernels && kernelTables(kernels),
  };
  await rewriteBlocks(blocks);
  for (const group of groups) writeFileSync(`docs/${plotName(group)}`, plot(group));
  console.log(`Rewrote ${PAGE} and its plots`);
}
