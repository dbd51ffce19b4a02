// What the programs that run on the ranks share. They assert for themselves, and rank 0 prints a line for each case.
import { mpiWorld } from "../../../src/mpi.js";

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
  return world.allReduce(found.length === expected.length ? Math.max(...errors) : Infinity, "max");
}
