import { Failure, callUser } from "../core/failure.js";
import { readOptionalFunction, refuseValue } from "../core/input.js";
import type { Driver } from "../driver/driver.js";
import type { Plan } from "../driver/session.js";
import { Run } from "../driver/solve.js";
import type { DaeSolution } from "../driver/types.js";

/** How far a solve has come. */
export interface Progress {
  /** The time reached. */
  t: number;
  /** The share of `tSpan` that lies behind, from 0 to 1. */
  fraction: number;
  /** The steps taken. */
  steps: number;
}

/** What a solve that yields to the event loop takes besides. */
export interface AsyncOptions {
  /** An `AbortSignal`. Aborting rejects with a `SolverError` that holds the solution so far. */
  signal?: {
    /** Read between steps. */
    readonly aborted: boolean;
    /** Becomes the error's `cause`. */
    readonly reason?: unknown;
  };
  /** Called about every 10 ms, and at the end. */
  onProgress?(this: void, progress: Progress): void;
}

export const ASYNC_KEYS = ["signal", "onProgress"];

/** Milliseconds of work between turns of the event loop, and between readings of the clock. */
const TURN = 10;
const INSTALMENT = 0.5;

/** Few enough that steps which suddenly cost more do not hold the thread for long. */
const MOST_STEPS = 256;

/** Timers would do, but browsers stretch them to 4 ms, and to a second in a hidden tab. */
function nextTurn(): Promise<void> {
  const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => unknown };
  return new Promise((resolve) => {
    if (setImmediate) return void setImmediate(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(undefined);
  });
}

function readAsyncOptions({ signal, onProgress }: AsyncOptions): AsyncOptions {
  if (signal !== undefined && typeof signal?.aborted !== "boolean")
    refuseValue("signal", "an AbortSignal", signal);
  return { signal, onProgress: readOptionalFunction("onProgress", onProgress) };
}

/** Ranks that share a solve go by the latest of their clocks, and stop when any is told to. */
function agreed({ model }: Plan, local: number): number {
  return model.ranks?.maximum(local) ?? local;
}

function checkSignal({ signal }: AsyncOptions, plan: Plan): void {
  if (!agreed(plan, signal?.aborted ? 1 : 0)) return;
  throw new Failure("aborted", "the signal stopped the solve.\nThe rows so far are in partial.", {
    cause: signal?.reason,
  });
}

function report({ onProgress }: AsyncOptions, { t, settings: { start, end }, stepper }: Driver): void {
  callUser("onProgress", () =>
    onProgress?.({
      t,
      fraction: t === end ? 1 : Math.abs((t - start) / (end - start)),
      steps: stepper.model.stats.steps,
    }),
  );
}

/** The same steps as `solve`: the clock decides only where it pauses. */
export async function solveAsync(plan: Plan, options: AsyncOptions): Promise<DaeSolution> {
  const watch = readAsyncOptions(options);
  const run = new Run(plan);
  try {
    checkSignal(watch, plan);
    let turnStart = agreed(plan, performance.now());
    const driver = run.start();
    for (let steps = 1, last = turnStart; driver.status === "running";) {
      let now = agreed(plan, performance.now());
      steps = now - last < INSTALMENT ? Math.min(2 * steps, MOST_STEPS) : Math.ceil(steps / 4);
      if (now - turnStart >= TURN) {
        report(watch, driver);
        await nextTurn();
        turnStart = now = agreed(plan, performance.now());
      }
      last = now;
      checkSignal(watch, plan);
      run.proceed(driver, steps - 1);
    }
    report(watch, driver);
    return run.finish(driver);
  } catch (error) {
    throw run.abandon(error);
  }
}
