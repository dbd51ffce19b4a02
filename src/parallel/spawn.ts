import type * as WorkerThreads from "node:worker_threads";

/** What a worker's program is given, the same in every runtime. */
export interface WorkerPort {
  post(message: unknown): void;
  listen(onMessage: (message: unknown) => void): void;
}

/** What the thread that starts a worker hears from it. */
export interface WorkerListeners {
  onMessage(this: void, message: unknown): void;
  /** The worker threw, could not start or exited. Called at most once, and not after `terminate`. */
  onLost(this: void, cause: unknown): void;
}

/** A worker that has been started. Messages wait until its program listens. */
export interface SpawnedWorker {
  /** Throws if the message cannot be cloned. */
  post(message: unknown): void;
  /** Whether the worker keeps the process running, as it does at first. Browsers ignore this. */
  keepAlive(keep: boolean): void;
  /** Nothing more is heard from the worker. It may run on for a moment. */
  terminate(): void;
}

/** The specifier is a variable so that a bundler for browsers does not look for the module. */
const importUnbundled = (specifier: string): Promise<unknown> =>
  import(/* @vite-ignore */ /* webpackIgnore: true */ specifier);

/** True in Deno and Bun too, whose Web Workers lack `unref` or an exit event. */
const hasWorkerThreads = (): boolean =>
  typeof process === "object" && typeof process.versions?.node === "string";

interface System {
  availableParallelism(): number;
}

/** Before Node 20.16, a built-in module can only be awaited. */
const builtInIfKnown = (specifier: string): unknown => process.getBuiltinModule?.(specifier);

/** `countCores` without waiting, where the runtime allows that. */
export function coresIfKnown(): number | undefined {
  if (!hasWorkerThreads()) return navigator.hardwareConcurrency || 1;
  return (builtInIfKnown("node:os") as System | undefined)?.availableParallelism();
}

/** The number of threads that this machine runs at once. */
export async function countCores(): Promise<number> {
  return coresIfKnown() ?? ((await importUnbundled("node:os")) as System).availableParallelism();
}

function spawnThread(program: string, listeners: WorkerListeners, threads: unknown): SpawnedWorker {
  const { Worker } = threads as typeof WorkerThreads;
  // `import()` works whether the process takes evaluated text as a script or as a module.
  const source = `import("node:worker_threads").then(({ parentPort }) => (${program})({
    post: (message) => parentPort.postMessage(message),
    listen: (onMessage) => void parentPort.on("message", onMessage),
  }));`;
  const worker = new Worker(source, { eval: true });
  worker.on("message", listeners.onMessage);
  worker.on("error", listeners.onLost);
  worker.on("messageerror", listeners.onLost);
  worker.on("exit", (code) => listeners.onLost(new Error(`The worker exited with code ${code}.`)));
  return {
    post: (message) => worker.postMessage(message),
    keepAlive: (keep) => (keep ? worker.ref() : worker.unref()),
    terminate: () => void worker.terminate(),
  };
}

function spawnWebWorker(program: string, listeners: WorkerListeners): SpawnedWorker {
  const source = `(${program})({
    post: (message) => self.postMessage(message),
    listen: (onMessage) => self.addEventListener("message", (event) => onMessage(event.data)),
  });`;
  const url = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
  const worker = new Worker(url, { type: "module" });
  worker.onmessage = (event) => listeners.onMessage(event.data);
  worker.onmessageerror = () => listeners.onLost(new Error("A message from the worker could not be read."));
  worker.onerror = (event) => {
    event.preventDefault();
    const refused = "The worker could not start. A Content-Security-Policy must allow worker-src blob:.";
    listeners.onLost(new Error(event.message || refused));
  };
  return {
    post: (message) => worker.postMessage(message),
    keepAlive: () => undefined,
    terminate() {
      worker.terminate();
      URL.revokeObjectURL(url);
    },
  };
}

/**
 * Starts a worker in Node, Deno, Bun or a browser. `program` is the source of a function that takes a
 * {@link WorkerPort}. Write it as a string: a bundler rewrites real functions, and may make them call its own helpers.
 * A lost worker is terminated. Where the runtime allows, the worker starts and is sent any `firstMessage` before this
 * returns, so it runs even while the caller stays busy.
 */
export async function spawn(
  program: string,
  listeners: WorkerListeners,
  firstMessage?: unknown,
): Promise<SpawnedWorker> {
  let ended = false;
  const terminate = (): void => {
    ended = true;
    worker.terminate();
  };
  const untilEnded: WorkerListeners = {
    onMessage(message) {
      if (!ended) listeners.onMessage(message);
    },
    onLost(cause) {
      if (ended) return;
      terminate();
      listeners.onLost(cause);
    },
  };
  const worker = hasWorkerThreads()
    ? spawnThread(
        program,
        untilEnded,
        builtInIfKnown("node:worker_threads") ?? (await importUnbundled("node:worker_threads")),
      )
    : spawnWebWorker(program, untilEnded);
  try {
    if (firstMessage !== undefined) worker.post(firstMessage);
  } catch (error) {
    terminate();
    throw error;
  }
  return { ...worker, terminate };
}
