import { MOST_TASKS } from "./protocol.js";

/** The fewest entries in a chunk. */
const LEAST_CHUNK = 8192;

/**
 * The entries in each chunk of a vector but the last, which has the rest. It depends on the length alone, so sums
 * come out the same with any number of threads. Chunks start on cache lines, and two or four threads get as many each.
 */
export function chunkLength(n: number): number {
  const chunks = Math.min(MOST_TASKS, 4 * Math.max(1, Math.floor(n / (4 * LEAST_CHUNK))));
  return 8 * Math.ceil(n / (8 * chunks));
}
