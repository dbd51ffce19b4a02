// The program of an ensemble's workers. scripts/build-ensemble-worker.js turns it into a string.
import type { WorkerPort } from "../spawn.js";
import { pack } from "./pack.js";
import { BATCH_TIME, type Reply, type Request } from "./protocol.js";

type Run = (item: unknown) => unknown;

/** Taken before the module loads, which may fake `process` for its dependencies. Browsers have none. */
const host = (globalThis as Partial<typeof globalThis>).process;

export function serve(port: WorkerPort): void {
  const post = (reply: Reply): void => port.post(reply);
  let run: Run;
  let dying = false;

  function send(kind: "fulfilled" | "rejected" | "dying", value: unknown): void {
    try {
      post({ kind, ...pack(value) });
    } catch (error) {
      post({ kind: kind === "dying" ? kind : "uncloneable", ...pack(error) });
    }
  }

  function die(cause: unknown): void {
    dying = true;
    send("dying", cause);
  }

  async function load(url: string): Promise<void> {
    run = ((await import(url)) as { default: Run }).default;
    post({ kind: typeof run === "function" ? "loaded" : "no-default" });
  }

  /** Each result leaves at once, so that a later run which kills the worker cannot take it along. */
  async function work(items: readonly unknown[]): Promise<void> {
    const start = performance.now();
    post({ kind: "started" });
    for (const item of items) {
      try {
        // Items may share parts, which one run must not change for the next.
        send(
          "fulfilled",
          await run(items.length > 1 && typeof item === "object" ? structuredClone(item) : item),
        );
      } catch (error) {
        send("rejected", error);
      }
      if (dying || performance.now() - start > BATCH_TIME) break;
    }
    const elapsed = performance.now() - start;
    await flushOutput();
    post({ kind: "idle", elapsed });
  }

  watchForDeath(die);
  port.listen((message) => {
    const request = message as Request;
    if (!dying) ("url" in request ? load(request.url) : work(request.items)).catch(die);
  });
}

/** A runtime's own report of an uncaught error may overtake results, and browsers do not report `close` at all. */
function watchForDeath(die: (cause: unknown) => void): void {
  host?.on("uncaughtException", (error) => {
    // A module with a handler of its own means to survive.
    if (host.listenerCount("uncaughtException") === 1) die(error);
  });
  const scope = globalThis as Partial<typeof globalThis>;
  if (scope.close) scope.close = () => die(new Error("The worker called close()."));
  if (host) return;
  addEventListener("error", (event) => {
    event.preventDefault();
    die(event.error ?? new Error(event.message));
  });
}

/** Node drops what a worker has printed but not yet handed over when it is terminated. */
async function flushOutput(): Promise<void> {
  for (const stream of [host?.stdout, host?.stderr]) {
    if (stream?.writableLength) await new Promise((resolve) => stream.write("", resolve));
  }
}
