import { isMainThread } from "node:worker_threads";
import type { Communicator, Joinable } from "../api/communicator.js";
import { readChoice, refuseValue } from "../core/input.js";
import type { Vec } from "../core/types.js";
import { Channel, PURPOSES, type Operation } from "./channel.js";
import { Library, NOBODY, unusable } from "./library.js";
import { readTogether } from "./options.js";
import type { Tape } from "./tape.js";
import { SolveRanks } from "./ranks.js";

const OPERATIONS = ["sum", "max", "min"] as const;

/** @internal All the processes of the job. */
export class World implements Communicator, Joinable {
  readonly rank: number;
  readonly size: number;
  /** Where what is received goes too, or while the channel is closed, where it comes from. */
  tape: Tape | undefined;
  private readonly single = new Float64Array(1);
  private solves = 0;

  constructor(readonly channel: Channel) {
    this.rank = channel.rank;
    this.size = channel.size;
  }

  // Functions of their own, so that they can be taken out of the object.
  readonly allReduce = ((value: number | Vec, operation?: Operation): number | Vec => {
    const chosen = readChoice("operation", operation, OPERATIONS);
    if (typeof value !== "number") return this.reduce(readDoubles("values", value), chosen);
    this.single[0] = value;
    return this.reduce(this.single, chosen)[0];
  }) as Communicator["allReduce"];

  readonly sendReceive = (send: Vec, to: number, receive: Vec, from: number): void => {
    const { channel, tape } = this;
    const target = this.readRank("to", to);
    const source = this.readRank("from", from);
    readDoubles("send", send);
    readDoubles("receive", receive);
    // MPI may write the one before it has read the other.
    const sent = overlap(send, receive) ? send.slice() : send;
    if (!channel.closed) channel.sendReceive(sent, target, receive, source);
    if (source === NOBODY) return;
    if (channel.closed) tape?.play(source, receive);
    else tape?.record(source, receive);
  };

  joinSolve<Options, Result>(options: Options, read: (local: Options) => Result): Result {
    return readTogether(new SolveRanks(this, PURPOSES.firstSolve + this.solves++), options, read);
  }

  private reduce(values: Vec, operation: Operation): Vec {
    const { channel, tape } = this;
    if (channel.closed) tape?.play(operation, values);
    else {
      const own = tape && operation === "sum" ? values.slice() : undefined;
      channel.reduce(values, 0, values.length, operation, PURPOSES.user);
      tape?.record(operation, values, own);
    }
    return values;
  }

  private readRank(name: string, rank: number): number {
    if (!(Number.isInteger(rank) && rank >= -1 && rank <= this.size))
      refuseValue(name, `a rank from 0 to ${this.size - 1}, or -1 or ${this.size} for nobody`, rank);
    return rank < 0 || rank === this.size ? NOBODY : rank;
  }
}

function readDoubles(name: string, value: unknown): Vec {
  return value instanceof Float64Array ? value : refuseValue(name, "a Float64Array", value);
}

function overlap(a: Vec, b: Vec): boolean {
  return (
    a.buffer === b.buffer &&
    a.byteOffset < b.byteOffset + b.byteLength &&
    b.byteOffset < a.byteOffset + a.byteLength
  );
}

let world: World | undefined;

/**
 * The processes that `mpirun` started, to pass to a solve as `communicator`. Without `mpirun` there is one. The first
 * call starts MPI, which ends with the process.
 *
 * @throws InputError if koffi or Open MPI is missing.
 *
 * @example
 * ```ts
 * import { solveOde } from "analemma";
 * import { mpiWorld } from "analemma/mpi";
 *
 * const world = mpiWorld();
 * const { y } = solveOde({
 *   // Each rank has one variable, which decays at the mean of them all.
 *   rhs: (t, y, out) => (out[0] = -world.allReduce(y[0]) / world.size),
 *   y0: [1],
 *   tSpan: [0, 1],
 *   communicator: world,
 * });
 * if (world.rank === 0) console.log(y[y.length - 1][0]); // => 0.3679
 * ```
 */
export function mpiWorld(): Communicator {
  if (!isMainThread) throw unusable("mpiWorld() works only on the main thread of a process.");
  world ??= new World(new Channel(new Library()));
  // Each process would take itself for the only one, and solve the whole problem.
  if (world.size === 1 && Number(process.env.PMI_SIZE) > 1)
    throw unusable("these processes were started by another MPI's launcher.\nUse the mpirun of Open MPI.");
  return world;
}
