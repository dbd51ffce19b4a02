// The results as tables, for the terminal and for the manual alike.
import { formatSeconds } from "../table.js";
import { COUNTERS, type Counters } from "./case.js";
import { geometricMean, type Sample } from "./curves.js";
import type { LuResult } from "./dense-lu.js";
import { PEER_SOLVERS, type PeerBuild, type PeerSolver } from "./peer.js";
import type { Race } from "./race.js";
import type { StartResult } from "./start.js";

export interface Results {
  readonly date: string;
  readonly machine: { readonly processor: string; readonly platform: string; readonly runtime: string };
  readonly peer: PeerBuild;
  readonly races: readonly Race[];
  readonly lu?: readonly LuResult[];
  readonly start?: StartResult;
}

/** The first row is the heading. */
export type Table = readonly (readonly string[])[];

/** The races against one solver. */
export interface Group {
  readonly solver: PeerSolver;
  readonly title: string;
  readonly races: readonly Race[];
}

export function byPeer(races: readonly Race[]): Group[] {
  return PEER_SOLVERS.map((solver) => ({
    solver,
    title: solver.toUpperCase(),
    races: races.filter((race) => race.solver === solver && !race.compiled),
  })).filter((group) => group.races.length > 0);
}

export function describeRun({ machine, peer }: Pick<Results, "machine" | "peer">): string {
  return `${Object.values(machine).join(", ")}; SUNDIALS ${peer.version}, built with ${peer.compiler}`;
}

export function meanRatio(races: readonly Race[]): string {
  return geometricMean(races.map(({ comparison }) => comparison?.ratio ?? NaN)).toFixed(2);
}

export function ratioTable({ title, races }: Group): Table {
  const rows = races.map(({ name, size, linearSolver, comparison }) => {
    const problem = [name, String(size), linearSolver];
    if (!comparison) return [...problem, "", "", "no common error", "", ""];
    const { ratio, loose, tight, ourSeconds, peerSeconds } = comparison;
    const ratios = [ratio, loose, tight].map((value) => value.toFixed(2));
    return [...problem, ...[ourSeconds, peerSeconds].map(formatSeconds), ...ratios];
  });
  return [
    ["Problem", "n", "Linear solver", "Ours", title, `Ours / ${title}`, "Loose", "Tight"],
    ...rows,
    ["Geometric mean", "", "", "", "", meanRatio(races), "", ""],
  ];
}

/** Each race with a compiled residual, after its twin in JavaScript. */
export function compiledTable(races: readonly Race[]): Table | undefined {
  const pairs = races
    .filter(({ compiled }) => compiled)
    .flatMap(({ name }) => races.filter((race) => name.startsWith(race.name)));
  // The last row is a mean.
  return pairs.length > 0
    ? ratioTable({ solver: "ida", title: "IDA", races: pairs }).slice(0, -1)
    : undefined;
}

/** Both sides' work, at every tolerance or at the middle one of those that both finish. */
export function counterTable({ title, races }: Group, everyTolerance = false): Table {
  const samples = races.flatMap(({ ours, peer }) => [...ours, ...peer]);
  const keys = (Object.keys(COUNTERS) as (keyof Counters)[]).filter((key) =>
    samples.some(({ counters }) => counters[key] > 0),
  );
  const cells = ({ error, seconds, counters }: Sample) => [
    error.toExponential(1),
    formatSeconds(seconds),
    ...keys.map((key) => String(counters[key])),
  ];
  const rows = races.flatMap(({ name, ours, peer }) => {
    const pairs = ours.flatMap((our) =>
      peer.filter(({ rtol }) => rtol === our.rtol).map((its) => [our, its]),
    );
    const middle = pairs.length >> 1;
    return (everyTolerance ? pairs : pairs.slice(middle, middle + 1)).flatMap(([our, its]) => [
      [name, our.rtol.toExponential(), "ours", ...cells(our)],
      ["", "", title, ...cells(its)],
    ]);
  });
  return [["Problem", "rtol", "Side", "error", "time", ...keys.map((key) => COUNTERS[key])], ...rows];
}

export function luTable(results: readonly LuResult[]): Table {
  const rows = results.map(({ size, ours, sundials, openBlas, peakFlops }) => {
    const flops = ((2 / 3) * size ** 3) / ours;
    return [
      String(size),
      formatSeconds(ours),
      formatSeconds(sundials),
      `${(sundials / ours).toFixed(2)}×`,
      ...(openBlas ? [formatSeconds(openBlas), `${(openBlas / ours).toFixed(2)}×`] : ["absent", ""]),
      `${(flops / 1e9).toFixed(1)} of ${(peakFlops / 1e9).toFixed(1)} (${Math.round((100 * flops) / peakFlops)}%)`,
    ];
  });
  return [["n", "Ours", "SUNDIALS", "Speed-up", "OpenBLAS", "Speed-up", "GFLOP/s, of peak"], ...rows];
}

export function startTable({ empty, solving }: StartResult): Table {
  const ratio = solving / empty;
  return [
    ["Empty process", "Import and solve", "Ratio"],
    [formatSeconds(empty), formatSeconds(solving), ratio.toFixed(2)],
  ];
}

export function failuresOf(races: readonly Race[]): string[] {
  return races.flatMap(({ name, failures }) => failures.map((failure) => `${name}: ${failure}`));
}

export function plainText(table: Table): string {
  const widths = table[0].map((_, k) => Math.max(...table.map((row) => row[k].length)));
  const pad = (cell: string, k: number) => (k === 0 ? cell.padEnd(widths[k]) : cell.padStart(widths[k]));
  return table.map((row) => row.map(pad).join("  ")).join("\n");
}

export function markdown([heading, ...rows]: Table): string {
  return [heading, heading.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n");
}
