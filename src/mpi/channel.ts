import type { InputError } from "../core/errors.js";
import type { Vec } from "../core/types.js";
import { NOBODY, sleep, unusable, type Library } from "./library.js";

export type Operation = "sum" | "max" | "min";

/** Who asks for a reduction. Each solve takes a further number. */
export const PURPOSES = { user: 0, exit: 1, agreement: 2, firstSolve: 3 };

/** Each reduction starts with a stamp and its negative, which come back changed if any rank's differs. */
const HEADER = 2;

/** Short reductions are padded to one length, so that those that do not match still compare their stamps. */
const LEAST_LENGTH = 8;

/** Stamps stay below a prime small enough for their sum to be exact. */
const STAMPS = 1_000_003;
const OPERATION_CODES = { sum: 0, max: 1, min: 2 };

/** Tags that every MPI allows. */
const TAGS = 32_768;

/** How long a rank that has failed waits for the others to fail too, and how long it then lives on, in milliseconds. */
const FAILURE_TIMEOUT = 5000;
const GRACE = 1000;

const NOTHING = new Float64Array(0);

/** MPI with guards, which turn ranks that are out of step into an error, in place of a wrong number or a hang. */
export class Channel {
  readonly rank: number;
  readonly size: number;
  /** The reductions so far. */
  reductions = 0;
  /** Set while ranks work alone, when none would answer. */
  closed = false;
  private locals = new Float64Array(LEAST_LENGTH);
  private results = new Float64Array(LEAST_LENGTH);
  private readonly single = new Float64Array(1);
  private readonly listeners = new Set<number>();
  /** Changes after each failure, which may have left messages on their way. */
  private tag = 0;
  private lost = false;

  constructor(private readonly library: Library) {
    this.rank = library.rank;
    this.size = library.size;
    process.on("exit", (code) => this.leave(code));
  }

  reduceOne(value: number, operation: Operation, purpose: number): number {
    this.single[0] = value;
    this.reduce(this.single, 0, 1, operation, purpose);
    return this.single[0];
  }

  /** Replaces `count` values from `start` on. */
  reduce(values: Vec, start: number, count: number, operation: Operation, purpose: number): void {
    this.checkOpen();
    const adds = operation === "sum";
    // MPI's maximum may drop a NaN, so a flag for each value follows them.
    const flags = HEADER + count;
    const length = Math.max(LEAST_LENGTH, adds ? flags : flags + count);
    if (length > this.locals.length) {
      this.locals = new Float64Array(length);
      this.results = new Float64Array(length);
    }
    const { locals, results } = this;
    const sign = operation === "min" ? -1 : 1;
    const stamp = 1 + ((purpose * 7919 + count * 3 + OPERATION_CODES[operation]) % STAMPS);
    locals[0] = stamp;
    locals[1] = -stamp;
    for (let i = 0; i < count; i++) {
      locals[HEADER + i] = sign * values[start + i];
      if (!adds) locals[flags + i] = Number.isNaN(values[start + i]) ? 1 : 0;
    }
    this.reductions++;
    const expected = adds ? this.size * stamp : stamp;
    const done = this.library.allReduce(locals, results, length, adds ? "sum" : "max");
    if (!done || results[0] !== expected || results[1] !== -expected) {
      throw this.abandon(
        "the ranks are out of step: another has ended, or is in a different call.\n" +
          "Every rank must make the same solves, and the same calls of allReduce, in the same order.",
      );
    }
    for (let i = 0; i < count; i++)
      values[start + i] = !adds && results[flags + i] ? NaN : sign * results[HEADER + i];
  }

  sendReceive(send: Vec, to: number, receive: Vec, from: number): void {
    this.checkOpen();
    if (to !== NOBODY) this.listeners.add(to);
    const count = this.library.sendReceive(send, to, receive, from, this.tag);
    if (count === (from === NOBODY ? 0 : receive.length)) return;
    const sent = count < 0 ? "more" : count > 0 ? count : "none, or has ended";
    throw this.abandon(
      `sendReceive expected ${receive.length} values, but rank ${from} sent ${sent}.\n` +
        "Each call must be met by one on the other rank, with an array of the same length.",
    );
  }

  /** After a failure here: whether all the other ranks have failed too. If not, they are waiting for this one. */
  allFailed(): boolean {
    if (this.lost) return false;
    this.tag = (this.tag + 1) % TAGS;
    if (!this.library.meet(FAILURE_TIMEOUT)) this.lose();
    return !this.lost;
  }

  private checkOpen(): void {
    if (this.lost) throw unusable("an earlier error has left the ranks out of step, so the job is ending.");
    if (this.closed)
      throw unusable("a residual or a preconditioner's callback cannot start a solve on all ranks.");
  }

  private abandon(message: string): InputError {
    this.lose();
    return unusable(message);
  }

  /** The error may be caught, and the program may have other work, but the other ranks must not wait for ever. */
  private lose(): void {
    this.lost = true;
    setTimeout(() => process.exit(1), GRACE).unref();
  }

  /** `mpirun` ends the job when a rank leaves without finalising, whereas finalising would wait for the others. */
  private leave(code: number): void {
    if (code === 0 && !this.lost) {
      try {
        // Any rank that still waits for this one gets an error.
        for (const listener of this.listeners)
          this.library.sendReceive(NOTHING, listener, NOTHING, NOBODY, this.tag);
        this.closed = false;
        this.reduceOne(0, "max", PURPOSES.exit);
        this.library.finalize();
        return;
      } catch {
        // The ranks that were waiting need time to report it.
        sleep(GRACE);
      }
    }
    process.exitCode = code || 1;
  }
}
