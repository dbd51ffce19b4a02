/// <reference types="node" />
import { createRequire } from "node:module";
import type * as Koffi from "koffi";
import { InputError } from "../core/errors.js";
import type { Vec } from "../core/types.js";

/** Open MPI 3 to 5 on Linux, and on macOS. */
const NAMES = ["libmpi.so.40", "libmpi.40.dylib", "/opt/homebrew/lib/libmpi.40.dylib"];

/** Open MPI's values of `MPI_PROC_NULL` and `MPI_THREAD_FUNNELED`. */
export const NOBODY = -2;
const FUNNELED = 1;

/** Room for an `MPI_Status`. */
const STATUS_INTEGERS = 8;

type Call = (...values: unknown[]) => number;

export function unusable(message: string, cause?: unknown): InputError {
  const error = new InputError("communicator", message);
  if (cause !== undefined) error.cause = cause;
  return error;
}

export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

function loadKoffi(): typeof Koffi {
  try {
    return createRequire(import.meta.url)("koffi") as typeof Koffi;
  } catch (cause) {
    throw unusable(
      "mpiWorld() calls MPI through koffi, which could not be loaded.\nRun npm install koffi.",
      cause,
    );
  }
}

function loadOpenMpi(): Koffi.LibraryHandle {
  const koffi = loadKoffi();
  const given = process.env.ANALEMMA_MPI_LIBRARY;
  let cause: unknown;
  for (const name of given ? [given] : NAMES) {
    try {
      // Open MPI's plug-ins look for its symbols among the global ones.
      const library = koffi.load(name, { global: true });
      // Other MPIs have other handles and constants.
      library.symbol("ompi_mpi_comm_world");
      return library;
    } catch (error) {
      cause ??= error;
    }
  }
  throw unusable(
    `mpiWorld() could not load Open MPI from ${given || NAMES[0]}.\n` +
      "Install it (on Debian, apt-get install openmpi-bin), or set ANALEMMA_MPI_LIBRARY to the path of its libmpi.",
    cause,
  );
}

/** The few calls of Open MPI that are needed, on doubles. Making one starts MPI. */
export class Library {
  readonly rank: number;
  readonly size: number;
  private readonly library = loadOpenMpi();
  private readonly world = this.handle("comm_world");
  private readonly double = this.handle("double");
  private readonly operations = { sum: this.handle("op_sum"), max: this.handle("op_max") };
  private readonly allReduceCall = this.declare("Allreduce", "void *, void *, int, void *, void *, void *");
  private readonly sendReceiveCall = this.declare(
    "Sendrecv",
    "void *, int, void *, int, int, void *, int, void *, int, int, void *, void *",
  );
  private readonly countCall = this.declare("Get_count", "void *, void *, void *");
  private readonly status = new Int32Array(STATUS_INTEGERS);
  private readonly integer = new Int32Array(1);
  /** A copy of the world, on which a call cannot be mistaken for one that other ranks are waiting in. */
  private readonly aside: bigint;

  constructor() {
    const { world, integer } = this;
    this.declare("Init_thread", "void *, void *, int, void *")(null, null, FUNNELED, integer);
    this.declare("Comm_rank", "void *, void *")(world, integer);
    this.rank = integer[0];
    this.declare("Comm_size", "void *, void *")(world, integer);
    this.size = integer[0];
    const copy = new BigUint64Array(1);
    this.declare("Comm_dup", "void *, void *")(world, copy);
    this.aside = copy[0];
    this.declare("Comm_set_errhandler", "void *, void *")(world, this.handle("errors_return"));
  }

  /** Returns false if it failed. */
  allReduce(locals: Vec, results: Vec, count: number, operation: "sum" | "max"): boolean {
    return (
      this.allReduceCall(locals, results, count, this.double, this.operations[operation], this.world) === 0
    );
  }

  /** Returns how many doubles came, or −1 if it failed, as it does when they are too many. */
  sendReceive(send: Vec, to: number, receive: Vec, from: number, tag: number): number {
    const { double, world, status, integer } = this;
    const { length } = receive;
    if (
      this.sendReceiveCall(
        send,
        send.length,
        double,
        to,
        tag,
        receive,
        length,
        double,
        from,
        tag,
        world,
        status,
      )
    )
      return -1;
    this.countCall(status, double, integer);
    return integer[0];
  }

  /** Whether all ranks call this within so many milliseconds. */
  meet(patience: number): boolean {
    const request = new BigUint64Array(1);
    const test = this.declare("Test", "void *, void *, void *");
    this.declare("Ibarrier", "void *, void *")(this.aside, request);
    for (const end = performance.now() + patience; performance.now() < end; sleep(1)) {
      test(request, this.integer, this.status);
      if (this.integer[0]) return true;
    }
    return false;
  }

  finalize(): void {
    this.declare("Finalize", "")();
  }

  /** Open MPI's handles are the addresses of its globals. */
  private handle(name: string): unknown {
    return this.library.symbol(`ompi_mpi_${name}`);
  }

  private declare(name: string, parameters: string): Call {
    return this.library.func(`int MPI_${name}(${parameters})`);
  }
}
