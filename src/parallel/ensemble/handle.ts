import { spawn, type SpawnedWorker } from "../spawn.js";
import { loadFailed, noDefault, uncloneable, workerLost } from "./failures.js";
import type { Reply, Request } from "./protocol.js";
import { nextBatchSize } from "./queue.js";
import { unpack } from "./unpack.js";
import { WORKER_PROGRAM } from "./worker.generated.js";

/** What a handle tells its ensemble. */
export interface HandleListener {
  settle(index: number, result: PromiseSettledResult<unknown>): void;
  /** The worker has loaded the module or ended a batch, of which it did not start these runs. */
  onIdle(unstarted: readonly number[]): void;
  onLost(handle: WorkerHandle, unstarted: readonly number[]): void;
  onLoadFailed(handle: WorkerHandle, error: Error): void;
}

/** One worker, and the batch of runs that it holds. */
export class WorkerHandle {
  state: "loading" | "idle" | "sent" | "working" | "stopped" = "loading";
  batchSize = 1;
  #worker: SpawnedWorker | undefined;
  #batch: readonly number[] = [];
  /** The runs of the batch that have ended. */
  #ended = 0;
  #isNew = true;

  constructor(
    private readonly listener: HandleListener,
    private readonly url: string,
  ) {
    this.#start().catch((cause) => this.#lose(cause));
  }

  async #start(): Promise<void> {
    this.#worker = await spawn(WORKER_PROGRAM, {
      onMessage: (reply) => this.#receive(reply as Reply),
      onLost: (cause) => this.#lose(cause),
    });
    if (this.state === "stopped") this.#worker.terminate();
    else this.#worker.post({ url: this.url } satisfies Request);
  }

  give(batch: readonly number[], items: readonly unknown[]): void {
    this.state = "sent";
    this.#batch = batch;
    try {
      this.#worker!.post({ items: batch.map((index) => items[index]) } satisfies Request);
    } catch (cause) {
      queueMicrotask(() => this.#lose(cause));
    }
  }

  stop(): void {
    this.state = "stopped";
    this.#worker?.terminate();
  }

  #receive(reply: Reply): void {
    switch (reply.kind) {
      case "no-default":
        this.stop();
        return this.listener.onLoadFailed(this, noDefault(this.url));
      case "started":
        this.state = "working";
        return;
      case "loaded":
      case "idle":
        if (reply.kind === "idle") this.batchSize = nextBatchSize(this.#ended, reply.elapsed);
        this.state = "idle";
        return this.listener.onIdle(this.#release());
      case "dying":
        return this.#lose(unpack(reply));
      default:
        return this.#settle((index) => {
          const value = unpack(reply);
          if (reply.kind === "fulfilled") return { status: "fulfilled", value };
          return {
            status: "rejected",
            reason: reply.kind === "rejected" ? value : uncloneable(index, value),
          };
        });
    }
  }

  #settle(read: (index: number) => PromiseSettledResult<unknown>): void {
    const index = this.#batch[this.#ended++];
    let result: PromiseSettledResult<unknown>;
    try {
      result = read(index);
    } catch (cause) {
      result = { status: "rejected", reason: uncloneable(index, cause) };
    }
    this.#isNew = false;
    this.listener.settle(index, result);
  }

  #release(): number[] {
    const unstarted = this.#batch.slice(this.#ended);
    this.#batch = [];
    this.#ended = 0;
    return unstarted;
  }

  #lose(cause: unknown): void {
    const { state } = this;
    if (state === "stopped") return;
    this.stop();
    if (state === "loading") return this.listener.onLoadFailed(this, loadFailed(this.url, cause));
    // A death between runs is no run's fault. But a new worker's costs one, or replacing it could go on for ever.
    if (this.#ended < this.#batch.length && (state === "working" || this.#isNew))
      this.#settle((index) => ({ status: "rejected", reason: workerLost(index, cause) }));
    this.listener.onLost(this, this.#release());
  }
}
