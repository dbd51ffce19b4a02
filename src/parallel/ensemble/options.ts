import {
  checkKeys,
  COUNT,
  readList,
  readNumber,
  readOptionalFunction,
  refuse,
  refuseValue,
} from "../../core/input.js";
import type { EnsembleOptions } from "./types.js";

export interface EnsembleSettings extends Pick<EnsembleOptions, "signal" | "onProgress"> {
  readonly url: string;
  readonly items: readonly unknown[];
  readonly workers: number | undefined;
}

export function readEnsembleOptions(options: EnsembleOptions): EnsembleSettings {
  checkKeys("", options, ["module", "runs", "workers", "signal", "onProgress"]);
  const { module, runs, workers, signal, onProgress } = options;
  if (
    signal !== undefined &&
    (typeof signal?.aborted !== "boolean" || typeof signal.addEventListener !== "function")
  )
    refuseValue("signal", "an AbortSignal", signal);
  return {
    url: readUrl(module),
    items: readItems(runs),
    workers: workers === undefined ? undefined : readNumber("workers", workers, COUNT),
    signal,
    onProgress: readOptionalFunction("onProgress", onProgress),
  };
}

function readUrl(module: EnsembleOptions["module"]): string {
  const expected = 'the URL of a module, such as new URL("./model.js", import.meta.url)';
  const text = typeof module === "string" ? module : module?.href;
  if (typeof text !== "string" || text === "") refuseValue("module", expected, module);
  // A page has an address to resolve against, as `new Worker` would. A process has none.
  const { document, location } = globalThis as Partial<typeof globalThis>;
  try {
    return new URL(text, document?.baseURI ?? location?.href).href;
  } catch {
    refuseValue("module", expected, module);
  }
}

/** A copy, since items are sent long after the call, and a bad one should be refused before any work. */
function readItems(runs: unknown): unknown[] {
  const items = Array.from(readList("runs", runs));
  if (items.length === 0) refuse("runs", "is empty; it needs one item for each run.");
  try {
    // All at once, so that what the items share is copied once.
    return structuredClone(items);
  } catch {
    return items.map(copyItem);
  }
}

function copyItem(item: unknown, index: number): unknown {
  try {
    return structuredClone(item);
  } catch (error) {
    refuse(
      `runs[${index}]`,
      `cannot be copied to a worker: ${(error as Error).message}\nPass plain data, and keep functions in the module.`,
    );
  }
}
