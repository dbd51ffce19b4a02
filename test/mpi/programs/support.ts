// What the programs that run on the ranks share. They assert for themselves, and rank 0 prints a line for each case.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import type { Residual } from "../../../problems/problem.js";
import { mpiWorld } from "../../../src/mpi.js";
import type { World } from "../../../src/mpi/world.js";

export const world = mpiWorld();

/** Runs the cases that match the first argument, or all of them. */
export async function runCases(cases: Record<string, () => unknown>): Promise<void> {
  for (const [name, run] of Object.entries(cases)) {
    if (!name.includes(process.argv[2] ?? "")) continue;
    try {
      const note = await run();
      if (world.rank === 0) console.log(`ok ${name}${typeof note === "string" ? `: ${note}` : ""}`);
    } catch (cause) {
      throw new Error(`"${name}" failed on rank ${world.rank}`, { cause });
    }
  }
  if (world.rank === 0) console.log("done");
}

/** The largest difference on any rank, in units of rtol·|expected| + atol. */
export function distance(
  found: ArrayLike<number>,
  expected: ArrayLike<number>,
  rtol: number,
  atol: number,
): number {
  const errors = Array.from(
    expected,
    (value, i) => Math.abs(found[i] - value) / (rtol * Math.abs(value) + atol),
  );
  return world.allReduce(
    found.length === expected.length ? errors.reduce((a, b) => Math.max(a, b)) : Infinity,
    "max",
  );
}

/** Makes ranks that reach a reduction from different lines count as out of step, even where its kind is the same. */
export function compareCallers(): void {
  const { channel } = world as World;
  const reduce = channel.reduce.bind(channel);
  const lines = (_: Error, sites: NodeJS.CallSite[]): number[] =>
    sites.map((site) => (site.isAsync() ? 0 : (site.getLineNumber() ?? 0)));
  channel.reduce = (values, start, count, operation, purpose) => {
    const usual = Reflect.get(Error, "prepareStackTrace");
    Object.assign(Error, { prepareStackTrace: lines, stackTraceLimit: 6 });
    const callers = new Error().stack as unknown as number[];
    Object.assign(Error, { prepareStackTrace: usual, stackTraceLimit: 20 });
    const hash = callers.reduce((sum, line) => (31 * sum + line) % 999_983, purpose);
    reduce(values, start, count, operation, hash);
  };
}

/** This rank's part of a system whose functions take whole vectors. `edges` has the start of each slice, and the end. */
export class Part {
  readonly first: number;
  readonly end: number;
  readonly wholeSize: number;

  constructor(edges: readonly number[]) {
    [this.first, this.end] = edges.slice(world.rank);
    this.wholeSize = edges[world.size];
  }

  /** One variable for each rank but the last, which has the rest. */
  static uneven(wholeSize: number): Part {
    return new Part([...Array(world.size).keys(), wholeSize]);
  }

  cut<T>(whole: ArrayLike<T>): T[] {
    return Array.from(whole).slice(this.first, this.end);
  }

  holds(index: number): boolean {
    return index >= this.first && index < this.end;
  }

  indices(whole: readonly number[]): number[] {
    return whole.filter((i) => this.holds(i)).map((i) => i - this.first);
  }

  gather(slice: ArrayLike<number>): Float64Array {
    const whole = new Float64Array(this.wholeSize);
    whole.set(slice, this.first);
    return world.allReduce(whole);
  }

  /** Writes this rank's entries of what `compute` writes. */
  scatter(out: Float64Array, compute: (whole: Float64Array) => void): void {
    const whole = new Float64Array(this.wholeSize).fill(NaN);
    compute(whole);
    out.set(whole.subarray(this.first, this.end));
  }

  residual(whole: Residual): Residual {
    return (t, y, yp, out) => {
      const [wholeY, wholeYp] = [this.gather(y), this.gather(yp)];
      this.scatter(out, (wholeOut) => whole(t, wholeY, wholeYp, wholeOut));
    };
  }
}

/** Fails unless all ranks have the same text. */
export function assertAlike(text: string): void {
  const digest = createHash("sha256").update(text).digest().readUInt32LE();
  assert.equal(
    world.allReduce(digest, "max"),
    world.allReduce(digest, "min"),
    `the ranks differ on: ${text}`,
  );
}
