// Measures both work-precision curves of one case.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { scattered } from "../data.js";
import { type Case, COUNTERS, type Counters, type Package, type Tolerances } from "./case.js";
import { timed } from "./clock.js";
import { achievedError, compare, compareInJumps, type Comparison, type Sample } from "./curves.js";
import { BUILD, type Peer, type PeerSolver, readDoubles, type Settings } from "./peer.js";

export interface Race {
  readonly name: string;
  readonly solver: PeerSolver;
  readonly compiled?: boolean;
  readonly size: number;
  readonly linearSolver: string;
  readonly peerSettings: Settings;
  readonly ours: readonly Sample[];
  readonly peer: readonly Sample[];
  /** The solves that did not finish. They are not on the curves. */
  readonly failures: readonly string[];
  readonly comparison?: Comparison;
}

export interface Effort {
  /** Rounds of timing go on until they have taken this long. */
  readonly seconds: number;
  readonly leastRounds: number;
  /** A case whose loosest solve takes longer than this is run at every other tolerance. */
  readonly thinAbove: number;
}

/** The least length of one timing. */
const SAMPLE_SECONDS = 0.004;
/** How long each case runs before anything is timed, for the optimising compilers to finish. */
const WARM_UP_SECONDS = 0.15;
/** The two residuals differ by rounding alone. */
const RESIDUAL_AGREEMENT = 1e-10;

const tolerancesAt = ({ floor }: Case, rtol: number): Tolerances => ({ rtol, atol: floor * rtol });

/** Returns the seconds of one solve at the loosest tolerance. */
export function warmUp(library: Package, entry: Case): number {
  return timed(() => entry.solve(library, tolerancesAt(entry, entry.rtols[0])), WARM_UP_SECONDS);
}

function joined(rows: readonly Float64Array[]): Float64Array {
  const values = new Float64Array(rows.reduce((length, row) => length + row.length, 0));
  rows.reduce((offset, row) => (values.set(row, offset), offset + row.length), 0);
  return values;
}

/** Hands the driver the problem, and checks its residual at a point off the solution. */
async function load(peer: Peer, entry: Case): Promise<void> {
  const { problem, pattern, times, params = [] } = entry;
  const implicit = "residual" in problem;
  const y0 = Float64Array.from(problem.y0);
  const yp0 = implicit ? Float64Array.from(problem.yp0) : new Float64Array(y0.length);
  const differential = new Float64Array(y0.length).fill(1);
  if (implicit) for (const i of problem.algebraic) differential[i] = 0;
  const [y, yp] = [y0, yp0].map((start) => start.map((value, i) => value + 0.1 * (1.5 + scattered(i))));
  const probeTime = times[0];
  const structure = pattern ? [pattern.columnStarts, pattern.rowIndices] : [];
  peer.send([Float64Array.from(times), y0, yp0, differential, y, yp, ...structure]);
  await peer.ask({
    do: "load",
    model: problem.name.replaceAll(" ", "-"),
    form: implicit ? "residual" : "rhs",
    argument: entry.peer.argument ?? params.length,
    params: params.join(","),
    size: y0.length,
    times: times.length,
    values: times.length * y0.length * (1 + params.length),
    entries: pattern?.rowIndices.length ?? 0,
    t0: problem.tSpan[0],
    probeTime,
  });
  const expected = new Float64Array(y.length);
  if (implicit) problem.residual(probeTime, y, yp, expected);
  else problem.rhs(probeTime, y, expected);
  const typical = expected.map(Math.abs).sort()[expected.length >> 1];
  const difference = achievedError(peer.values(), expected, typical);
  if (!(difference < RESIDUAL_AGREEMENT)) {
    throw new Error(`The C and JavaScript residuals of ${entry.name} differ by ${difference}.`);
  }
}

/** The exact solution, or else the peer's at a tight tolerance, which is kept for later runs. */
async function referenceFor(peer: Peer, entry: Case): Promise<Float64Array> {
  const { problem, times, peer: native } = entry;
  if (problem.exact) return joined(times.map(problem.exact));
  if (!native.reference) throw new Error(`${entry.name} has neither an exact solution nor a reference.`);
  const request = { ...native.settings, ...tolerancesAt(entry, native.reference.rtol), ...native.reference };
  const key = createHash("sha256")
    .update(JSON.stringify([request, times, problem.y0, entry.params, "yp0" in problem && problem.yp0]))
    .update(readFileSync("bench/native/c/models.c"));
  const file = `${BUILD}/${entry.name}-${key.digest("hex").slice(0, 12)}.bin`;
  if (!existsSync(file)) {
    const { flag } = await peer.ask({ do: "solve", ...request });
    if (flag < 0) throw new Error(`The reference solution of ${entry.name} fails with flag ${flag}.`);
    writeFileSync(file, peer.values());
  }
  return readDoubles(file);
}

/** A counter that a method has no use for is zero. */
function countersOf(stats: Partial<Counters>): Counters {
  const keys = Object.keys(COUNTERS) as (keyof Counters)[];
  return Object.fromEntries(keys.map((key) => [key, stats[key] ?? 0])) as Counters;
}

/** One of the two solvers. `solve` throws where it fails. */
interface Side {
  readonly name: string;
  solve(tolerances: Tolerances): Promise<{ values: Float64Array; seconds: number; counters: Counters }>;
  time(tolerances: Tolerances): Promise<number>;
}

function ourSide(library: Package, entry: Case): Side {
  return {
    name: "analemma",
    solve(tolerances) {
      let solution!: ReturnType<Case["solve"]>;
      const seconds = timed(() => (solution = entry.solve(library, tolerances)));
      return Promise.resolve({ values: joined(solution.y), seconds, counters: countersOf(solution.stats) });
    },
    time: (tolerances) => Promise.resolve(timed(() => entry.solve(library, tolerances), SAMPLE_SECONDS)),
  };
}

function peerSide(peer: Peer, entry: Case, settings: Settings): Side {
  return {
    name: entry.peer.solver.toUpperCase(),
    async solve(tolerances) {
      const reply = await peer.ask<Partial<Counters> & { flag: number; seconds: number }>({
        do: "solve",
        ...settings,
        ...tolerances,
      });
      if (reply.flag < 0) throw new Error(`flag ${reply.flag}`);
      return { values: peer.values(), seconds: reply.seconds, counters: countersOf(reply) };
    },
    time: async (tolerances) =>
      (await peer.ask({ do: "time", seconds: SAMPLE_SECONDS, ...settings, ...tolerances })).seconds,
  };
}

async function raceWith(
  library: Package,
  peer: Peer,
  entry: Case,
  effort: Effort,
  overrides: Settings,
): Promise<Race> {
  await load(peer, entry);
  const reference = await referenceFor(peer, entry);
  const peerSettings = { ...entry.peer.settings, ...overrides };
  const sides = [ourSide(library, entry), peerSide(peer, entry, peerSettings)];
  // Without some of its tolerances, a side would overshoot the levels between them.
  const thin = warmUp(library, entry) > effort.thinAbove && !entry.levels;
  await sides[1].time(tolerancesAt(entry, entry.rtols[0]));

  const deadline = performance.now() + 1000 * effort.seconds;
  const runs: { side: Side; sample: Sample; best: number }[] = [];
  const failures: string[] = [];
  for (const rtol of entry.rtols.filter((_, k) => !thin || k % 2 === 0)) {
    for (const side of sides) {
      try {
        const { values, seconds, counters } = await side.solve(tolerancesAt(entry, rtol));
        const error = achievedError(values, reference, entry.floor);
        if (!Number.isFinite(error)) throw new Error("its result is not finite");
        // A single short call is below what the clocks resolve.
        const best = seconds < SAMPLE_SECONDS ? Infinity : seconds;
        runs.push({ side, sample: { rtol, error, seconds, counters }, best });
      } catch (error) {
        failures.push(`${side.name} fails at rtol ${rtol}: ${(error as Error).message.split("\n")[0]}`);
      }
    }
  }
  const unfinished = (round: number) =>
    round < effort.leastRounds || performance.now() < deadline || runs.some(({ best }) => best === Infinity);
  for (let round = 1; unfinished(round); round++) {
    for (const run of runs) {
      run.best = Math.min(run.best, await run.side.time(tolerancesAt(entry, run.sample.rtol)));
    }
  }
  const [ours, theirs] = sides.map((side) =>
    runs.filter((run) => run.side === side).map(({ sample, best }) => ({ ...sample, seconds: best })),
  );
  const { name, linearSolver, problem } = entry;
  const comparison = entry.levels ? compareInJumps(ours, theirs, entry.levels) : compare(ours, theirs);
  return {
    name,
    solver: entry.peer.solver,
    compiled: entry.compiled,
    size: problem.y0.length,
    linearSolver,
    peerSettings,
    ours,
    peer: theirs,
    failures,
    comparison,
  };
}

/** The race against whichever variant of the peer is the fastest at equal error. */
export async function race(
  library: Package,
  peer: Peer,
  entry: Case,
  effort: Effort,
  overrides: Settings,
): Promise<Race> {
  const races: Race[] = [];
  for (const variant of entry.peer.variants ?? [{}]) {
    const settings = { ...variant, ...overrides };
    const result = await raceWith(library, peer, entry, effort, settings);
    const choices = Object.keys(variant).map((key) => settings[key]);
    const note = choices.length > 0 ? ` (${entry.peer.solver.toUpperCase()}: ${choices.join(", ")})` : "";
    races.push({ ...result, linearSolver: result.linearSolver + note });
  }
  const ratio = ({ comparison }: Race) => comparison?.ratio ?? 0;
  return races.reduce((hardest, next) => (ratio(next) > ratio(hardest) ? next : hardest));
}
