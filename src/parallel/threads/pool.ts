import { Failure } from "../../core/failure.js";
import { checkKeys, COUNT, readNumber, refuse } from "../../core/input.js";
import { publicError } from "../../driver/solver-error.js";
import type { ThreadPool } from "../../api/pool.js";
import { Workspace } from "../../wasm/workspace.js";
import { emptySolution } from "../empty-solution.js";
import { coresIfKnown, spawn, type SpawnedWorker } from "../spawn.js";
import { Scheduler } from "./scheduler.js";
import { pooledWorkspace } from "./kernels.js";
import { MOST_TASKS, WORKER_PROGRAM } from "./protocol.js";
import { THRESHOLDS } from "./thresholds.js";

/** The options of `createThreadPool`. */
export interface ThreadPoolOptions {
  /** The most threads that work on a solve, the calling one among them. Default: the number of cores. */
  threads?: number;
}

/** An error from outside any solve, so it has no time and no rows. */
function errorOutsideSolve(error: unknown): Error {
  return publicError(error, NaN, () => emptySolution()) as Error;
}

/** @internal The parameters after `threads` are for tests and the benchmark. */
export class Pool implements ThreadPool {
  readonly ready: Promise<void>;
  readonly #scheduler: Scheduler;
  readonly #running: number;
  readonly #workers: SpawnedWorker[] = [];
  readonly #thresholds: typeof THRESHOLDS;
  #isDisposed = false;
  #settle!: () => void;

  constructor(
    readonly threads: number,
    running = threads,
    thresholds = THRESHOLDS,
    scheduler = new Scheduler(),
    program = WORKER_PROGRAM,
  ) {
    this.#scheduler = scheduler;
    this.#running = running;
    this.#thresholds = thresholds;
    this.ready = new Promise((resolve, reject) => {
      this.#settle = resolve;
      const starts = Array.from({ length: running - 1 }, () => this.#start(program));
      Promise.all(starts).then(() => resolve(), reject);
    });
    // Nobody has to wait for it: a solve reports the same loss.
    this.ready.catch(() => undefined);
  }

  workspaces(size: number): () => Workspace {
    if (this.#isDisposed) refuse("pool", "has been disposed. Make another with createThreadPool.");
    const least = this.#thresholds;
    const scheduler = this.#scheduler;
    return () => {
      scheduler.check();
      return size < least.unknowns ? new Workspace() : pooledWorkspace(scheduler, this.#running, size, least);
    };
  }

  dispose(): void {
    this.#isDisposed = true;
    this.#scheduler.close();
    this.#terminateWorkers();
    this.#settle();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  #terminateWorkers(): void {
    for (const worker of this.#workers.splice(0)) worker.terminate();
  }

  /** A worker keeps the process running only while it starts, so that `ready` can be awaited. */
  #start(program: string): Promise<void> {
    return new Promise((resolve, reject) => {
      const onLost = (cause: unknown): void => {
        if (this.#isDisposed) return;
        const detail = cause instanceof Error ? ` (${cause.message})` : "";
        reject(errorOutsideSolve(this.#scheduler.lose(`has ended${detail}`, { cause })));
        this.#terminateWorkers();
      };
      const onMessage = (): void => {
        void spawned.then((worker) => worker.keepAlive(false)).then(resolve);
      };
      const spawned = spawn(program, { onMessage, onLost }, this.#scheduler.workerSetup);
      spawned.then((worker) => (this.#isDisposed ? worker.terminate() : this.#workers.push(worker)), onLost);
    });
  }
}

/**
 * Starts threads that share the linear algebra of large solves. It returns at once, and a solve uses whichever
 * workers have started. A page needs cross-origin isolation.
 *
 * @example
 * ```ts
 * import { dense, solveNonlinear } from "analemma";
 * import { createThreadPool } from "analemma/parallel";
 *
 * const pool = createThreadPool({ threads: 2 });
 * const { u } = solveNonlinear({
 *   residual(u, out) {
 *     const mean = u.reduce((sum, x) => sum + x) / u.length;
 *     for (let i = 0; i < u.length; i++) out[i] = u[i] + mean ** 3 - 2;
 *   },
 *   u0: new Float64Array(500),
 *   linearSolver: dense(),
 *   pool,
 * });
 * console.log(u[0]); // => 1.0000
 * pool.dispose();
 * ```
 */
export function createThreadPool(options: ThreadPoolOptions = {}): ThreadPool {
  checkKeys("", options, ["threads"]);
  const cores = coresIfKnown();
  const threads = readNumber("threads", options.threads, COUNT, cores ?? 2);
  try {
    if (typeof SharedArrayBuffer === "undefined") {
      throw new Failure(
        "unsupported-runtime",
        "threads need a page that is cross-origin isolated.\nServe it over HTTPS or from localhost, with the headers " +
          '"Cross-Origin-Opener-Policy: same-origin" and "Cross-Origin-Embedder-Policy: require-corp". ' +
          "solveEnsemble needs neither.",
      );
    }
    // Threads beyond the cores would only take turns, and each would hold up the rest.
    return new Pool(threads, Math.min(threads, cores ?? threads, MOST_TASKS));
  } catch (error) {
    throw errorOutsideSolve(error);
  }
}
