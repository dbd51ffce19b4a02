import type { Workspace } from "../src/wasm/workspace.js";
import type { TimingOptions } from "./timing.js";

/** One piece of work, timed on each of the two kernel sets. */
export interface Case {
  readonly name: string;
  /** Numbers of unknowns. */
  readonly sizes: readonly number[];
  /** By size, how many times as fast as JavaScript the WASM kernels are meant to be. */
  readonly targets?: Readonly<Record<number, number>>;
  /** Sets up the data, and returns one call through `workspace.kernels` that can be repeated without end. */
  prepare(workspace: Workspace, size: number): () => unknown;
}

/** One table of the benchmark. Each has its own file, and is listed in suite.ts. */
export interface Section {
  /** Selects it on the command line. */
  readonly name: string;
  readonly title: string;
  readonly cases: readonly Case[];
  readonly timing?: TimingOptions;
  /** What the number that a call returns counts, to show whether both sides did the same work. */
  readonly counts?: string;
  /** Starts each case on newly loaded code, so that its figure does not depend on what ran before. */
  readonly isolatesCases?: boolean;
}
