import type { Kernels } from "../wasm/kernels/index.js";
import type { Reductions } from "../wasm/reductions.js";
import type { State } from "./model.js";

/** The ranks that share one solve. Every rank must call each of these at the same point. */
export interface Ranks {
  /** How many there are. */
  readonly size: number;
  createReductions(kernels: Kernels): Reductions;
  maximum(local: number): number;
  /**
   * Does `work` with no communication, so that it may differ from rank to rank: reductions are local, and callbacks
   * receive again what they did in the last `exchange`. If it throws on any rank, this throws on all.
   */
  locally<T>(work: () => T, exchange?: () => void): T;
  /**
   * The variables that no equation of any rank holds at the linearization `system`, or with `slopesOnly` whose
   * derivatives none holds. `search` finds those that the equations of this rank do not.
   */
  findUnusedColumns(system: State, slopesOnly: boolean, search: () => readonly number[]): readonly number[];
  /** The text of a warning from the rank that knows most. */
  broadcastMessage(message: string): string;
  /** Turns an error that ends the solve into the same one on all ranks. If some have not failed, the job is lost. */
  broadcastError(error: unknown): unknown;
}
