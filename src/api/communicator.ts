import { refuseValue } from "../core/input.js";
import type { Vec } from "../core/types.js";

/** The processes that share a solve, each with a slice of the variables. `mpiWorld()` of `analemma/mpi` gives one. */
export interface Communicator {
  /** The number of this process, from 0. */
  readonly rank: number;
  /** How many processes there are. */
  readonly size: number;
  /** The sum (the default), largest or smallest of one number from each rank. Every rank must call it. */
  allReduce(value: number, operation?: "sum" | "max" | "min"): number;
  /** The same for each entry, in place. Returns `values`. */
  allReduce(values: Vec, operation?: "sum" | "max" | "min"): Vec;
  /**
   * Sends `send` to rank `to`, and fills `receive` with what rank `from` sends. A rank of −1 or `size` is nobody, so
   * `rank - 1` and `rank + 1` serve at the ends too: nothing is sent, or `receive` stays as it is.
   */
  sendReceive(send: Vec, to: number, receive: Vec, from: number): void;
}

/** How a communicator takes a solve over. It calls `read` with the options of this rank's part. */
export interface Joinable {
  joinSolve<Options, Result>(options: Options, read: (local: Options) => Result): Result;
}

/** Reads options that have a `communicator`, on all of its ranks together. */
export function joinSolve<Options extends { communicator?: Communicator }, Result>(
  options: Options,
  read: (local: Options) => Result,
): Result {
  const given = options.communicator as Partial<Joinable> | null;
  return given?.joinSolve?.(options, read) ?? refuseValue("communicator", "the result of mpiWorld()", given);
}
