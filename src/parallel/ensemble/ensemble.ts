import { aborted, progressThrew } from "./failures.js";
import { WorkerHandle, type HandleListener } from "./handle.js";
import type { EnsembleSettings } from "./options.js";
import { RunQueue } from "./queue.js";

type Entry = PromiseSettledResult<unknown>;

/** Gives the runs to workers as they come free, replaces those that die, and collects the results. */
export class Ensemble implements HandleListener {
  readonly #results: (Entry | undefined)[];
  readonly #queue: RunQueue;
  readonly #handles = new Set<WorkerHandle>();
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
    else this.#dispatch();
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
    this.#dispatch();
  }

  onLost(handle: WorkerHandle, unstarted: readonly number[]): void {
    this.#handles.delete(handle);
    this.onIdle(unstarted);
  }

  /** Workers that did load the module carry on. Results that exist are never given up for this error. */
  onLoadFailed(handle: WorkerHandle, error: Error): void {
    this.#handles.delete(handle);
    if (--this.workers > 0) this.#dispatch();
    else if (this.#completed > 0) this.#finish(error);
    else this.#fail(error);
  }

  #dispatch(): void {
    const { items, url, signal } = this.settings;
    if (this.#over || signal?.aborted) return;
    const queue = this.#queue;
    const handles = this.#handles;
    let loading = 0;
    let busy = 0;
    for (const handle of handles) {
      if (handle.state === "idle" && queue.length > 0) handle.give(queue.take(handle.batchSize), items);
      if (handle.state === "loading") loading++;
      else if (handle.state !== "idle") busy++;
    }
    if (busy === 0 && queue.length === 0) return this.#finish();
    for (; handles.size < this.workers && loading < queue.length; loading++)
      handles.add(new WorkerHandle(this, url));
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
    for (const handle of this.#handles) handle.stop();
    this.#handles.clear();
  }
}
