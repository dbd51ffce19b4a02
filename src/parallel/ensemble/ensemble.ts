import { aborted, progressThrew } from "./failures.js";
import { Member, type Leader } from "./member.js";
import type { EnsembleSettings } from "./options.js";
import { RunQueue } from "./queue.js";

type Entry = PromiseSettledResult<unknown>;

/** Deals the runs out to workers as they come free, replaces those that die, and collects the results. */
export class Ensemble implements Leader {
  readonly #results: (Entry | undefined)[];
  readonly #queue: RunQueue;
  readonly #members = new Set<Member>();
  #completed = 0;
  #over = false;

  constructor(
    private readonly settings: EnsembleSettings,
    /** Falls by one for each worker that cannot load the module. */
    private workers: number,
    private readonly resolve: (results: Entry[]) => void,
    private readonly reject: (error: Error) => void,
  ) {
    const { items, signal } = settings;
    this.#results = items.map(() => undefined);
    this.#queue = new RunQueue(items.length, workers);
    signal?.addEventListener("abort", this.#abort);
    if (signal?.aborted) this.#finish(aborted(signal.reason));
    else this.#deal();
  }

  settle(index: number, result: Entry): void {
    const { onProgress, items } = this.settings;
    const completed = ++this.#completed;
    this.#results[index] = result;
    try {
      onProgress?.({ completed, total: items.length, fraction: completed / items.length, index, result });
    } catch (cause) {
      this.#fail(progressThrew(cause));
    }
  }

  onIdle(unstarted: readonly number[]): void {
    this.#queue.putBack(unstarted);
    this.#deal();
  }

  onLost(member: Member, unstarted: readonly number[]): void {
    this.#members.delete(member);
    this.onIdle(unstarted);
  }

  /** Workers that did load the module carry on. Results that exist are never given up for this error. */
  onLoadFailed(member: Member, error: Error): void {
    this.#members.delete(member);
    if (--this.workers > 0) this.#deal();
    else if (this.#completed > 0) this.#finish(error);
    else this.#fail(error);
  }

  #deal(): void {
    const { items, url, signal } = this.settings;
    if (this.#over || signal?.aborted) return;
    const queue = this.#queue;
    const members = this.#members;
    let loading = 0;
    let busy = 0;
    for (const member of members) {
      if (member.state === "idle" && queue.length > 0) member.give(queue.take(member.batchSize), items);
      if (member.state === "loading") loading++;
      else if (member.state !== "idle") busy++;
    }
    if (busy === 0 && queue.length === 0) return this.#finish();
    for (; members.size < this.workers && loading < queue.length; loading++)
      members.add(new Member(this, url));
  }

  /** Between two timers the event loop takes a whole turn, in which results that are on their way arrive. */
  readonly #abort = (): void => {
    setTimeout(() => setTimeout(() => this.#finish(aborted(this.settings.signal!.reason))));
  };

  /** Runs that have not ended are rejected with `reason`. */
  #finish(reason?: Error): void {
    this.#stop();
    this.resolve(this.#results.map((result) => result ?? { status: "rejected", reason }));
  }

  #fail(error: Error): void {
    this.#stop();
    this.reject(error);
  }

  #stop(): void {
    this.#over = true;
    this.settings.signal?.removeEventListener("abort", this.#abort);
    for (const member of this.#members) member.stop();
    this.#members.clear();
  }
}
