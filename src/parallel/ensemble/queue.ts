import { BATCH_TIME } from "./protocol.js";

/** Hands out the indices of the runs that no worker has. */
export class RunQueue {
  #next = 0;
  readonly #returned: number[] = [];

  constructor(
    private readonly total: number,
    private readonly workers: number,
  ) {}

  get length(): number {
    return this.total - this.#next + this.#returned.length;
  }

  /** Batches shrink towards the end, so that the workers finish together. */
  take(wanted: number): number[] {
    const count = Math.min(wanted, Math.ceil(this.length / (2 * this.workers)));
    return Array.from({ length: count }, () => this.#returned.pop() ?? this.#next++);
  }

  putBack(indices: readonly number[]): void {
    for (let k = indices.length - 1; k >= 0; k--) this.#returned.push(indices[k]);
  }
}

/** Aims at half of a batch's time, so that few runs are handed back. A few quick runs prove little, so growth is limited. */
export function nextBatchSize(ended: number, elapsed: number): number {
  return Math.max(1, Math.min(2 * ended, Math.floor((ended * BATCH_TIME) / 2 / elapsed)));
}
