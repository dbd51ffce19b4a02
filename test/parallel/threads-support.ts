import { Scheduler } from "../../src/parallel/threads/scheduler.js";
import { Pool } from "../../src/parallel/threads/pool.js";
import type { Thresholds } from "../../src/parallel/threads/thresholds.js";

/** Splits nearly everything, so that small problems meet every seam. */
export const EAGER: Thresholds = {
  unknowns: 1,
  denseFactor: 13,
  denseSolve: 13,
  bandFactor: 1,
  bandParts: 1,
  sparseColumn: 40,
  sparseFactor: 0,
  vector: 9,
  blocks: 1,
};

/** Splits only what keeps the bits of one thread. */
export const EXACT: Thresholds = { ...EAGER, vector: Infinity };

/** Its workers are never rested, however busy the machine, so tests take the shared paths. */
export function schedulerWithoutBackoff(timeout?: number): Scheduler {
  return new Scheduler(timeout, { isPaused: false, record: () => undefined });
}

export async function startedPool(threads: number, thresholds: Thresholds): Promise<Pool> {
  const pool = new Pool(threads, threads, thresholds, schedulerWithoutBackoff());
  await pool.ready;
  return pool;
}
