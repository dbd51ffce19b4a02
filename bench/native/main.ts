// Times the built package against native SUNDIALS. docs/performance.md has the method.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import type { Package } from "./case.js";
import { allCases } from "./cases.js";
import { compiledCases } from "./compiled-cases.js";
import { raceLu } from "./dense-lu.js";
import { RESULTS, rewritePage } from "./page.js";
import { Peer, PEER_SOLVERS, type PeerSolver, Refusal, type Settings } from "./peer.js";
import { plot } from "./plot.js";
import { type Effort, race, type Race, warmUp } from "./race.js";
import { raceStart } from "./start.js";
import { processorName } from "../processor.js";
import * as tables from "./tables.js";

const USAGE =
  "Usage: npm run bench:native -- [part of a problem's name | ida | cvode | kinsol | idas | lu | start]… " +
  "[--quick] [--curves] [--alone] [--peer key=value]… [--docs] [--from results.json]";

const FULL: Effort = { seconds: 3, leastRounds: 2, thinAbove: Infinity };
const QUICK: Effort = { seconds: 0.7, leastRounds: 1, thinAbove: 0.03 };

function readArguments() {
  const flag = { type: "boolean", default: false } as const;
  const switches = { quick: flag, curves: flag, alone: flag, docs: flag };
  try {
    const { values, positionals } = parseArgs({
      allowPositionals: true,
      options: { ...switches, peer: { type: "string", multiple: true }, from: { type: "string" } },
    });
    const pairs = values.peer?.map((setting) => setting.split("=")) ?? [];
    if (pairs.some((pair) => pair.length !== 2)) throw new Error("--peer takes key=value.");
    const partial =
      values.quick || values.alone || positionals.some((word) => word !== "ida") || pairs.length > 0;
    if (values.docs && partial) throw new Error("--docs needs a full run, or a full run of ida.");
    return { ...values, words: positionals, overrides: Object.fromEntries(pairs) as Settings };
  } catch (error) {
    throw new Refusal(`${(error as Error).message}\n${USAGE}`);
  }
}

type Arguments = ReturnType<typeof readArguments>;

const peers = new Map<PeerSolver, Peer>();

function peerFor(solver: PeerSolver): Peer {
  const peer = peers.get(solver) ?? new Peer(solver);
  peers.set(solver, peer);
  return peer;
}

async function measure({ words, quick, alone, overrides }: Arguments): Promise<tables.Results> {
  const peer = await peerFor("ida").describe();
  const library = (await import(pathToFileURL("dist/index.js").href)) as Package;
  const cases = [...allCases(), ...(await compiledCases(library))];
  const names = [...cases.map(({ name }) => name), ...PEER_SOLVERS, "lu", "start"];
  const unknown = words.find((word) => !names.some((name) => name.includes(word)));
  if (unknown) throw new Refusal(`"${unknown}" is not part of any of ${names.join(", ")}.\n${USAGE}`);
  const wanted = (name: string) => words.length === 0 || words.some((word) => name.includes(word));
  const machine = {
    processor: processorName(),
    platform: `${process.platform} ${process.arch}`,
    runtime: `Node ${process.versions.node}`,
  };
  console.log(tables.describeRun({ machine, peer }));

  const selected = cases.filter((entry) => wanted(entry.name) || words.includes(entry.peer.solver));
  // Call sites that have seen many residuals and linear solvers are slower, and the ratios must hold with them.
  if (!alone && selected.length > 0) for (const entry of cases) warmUp(library, entry);
  const races: Race[] = [];
  for (const entry of selected) {
    const result = await race(library, peerFor(entry.peer.solver), entry, quick ? QUICK : FULL, overrides);
    console.log(`  ${entry.name}: ${result.comparison?.ratio.toFixed(2) ?? "no common error"}`);
    races.push(result);
  }
  const lu = wanted("lu") ? await raceLu(peerFor("ida"), peer.openBlas !== "", quick ? 3 : 9) : undefined;
  const start = wanted("start") ? raceStart(quick ? 9 : 30) : undefined;
  return { date: new Date().toISOString(), machine, peer, races, lu, start };
}

function print({ races, lu, start }: tables.Results, curves: boolean): void {
  const show = (title: string, table: tables.Table) => console.log(`\n${title}\n${tables.plainText(table)}`);
  for (const group of tables.byPeer(races)) {
    show(`Work at ${curves ? "each" : "the middle"} tolerance`, tables.counterTable(group, curves));
    show("Time at equal achieved error", tables.ratioTable(group));
    for (const failure of tables.failuresOf(group.races)) console.log(failure);
  }
  const compiled = tables.compiledTable(races);
  if (compiled) show("With a compiled residual", compiled);
  if (lu) show("Dense LU", tables.luTable(lu));
  if (start) show("Process start", tables.startTable(start));
}

function save(results: tables.Results): void {
  const stem = `${RESULTS}/native-${results.date.replace(/[:.]/g, "-")}`;
  mkdirSync(RESULTS, { recursive: true });
  writeFileSync(`${stem}.json`, `${JSON.stringify(results, null, 2)}\n`);
  for (const group of tables.byPeer(results.races)) writeFileSync(`${stem}-${group.solver}.svg`, plot(group));
  console.log(`\nWritten to ${stem}.json, with a plot for each peer beside it`);
}

try {
  const options = readArguments();
  const results = options.from
    ? (JSON.parse(readFileSync(options.from, "utf8")) as tables.Results)
    : await measure(options);
  print(results, options.curves);
  if (!options.from) save(results);
  if (options.docs) await rewritePage(results);
} catch (error) {
  if (!(error instanceof Refusal)) throw error;
  console.error(error.message);
  process.exitCode = 2;
} finally {
  for (const peer of peers.values()) peer.close();
}
