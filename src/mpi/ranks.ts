import type { Linearization } from "../derivatives/linearization.js";
import type { Ranks } from "../model/ranks.js";
import type { Kernels } from "../wasm/kernels/index.js";
import { Reductions } from "../wasm/reductions.js";
import { bestError, bestMessage, elect } from "./agreement.js";
import type { Channel } from "./channel.js";
import { keepUnheld } from "./unused.js";
import { Tape } from "./tape.js";
import type { World } from "./world.js";

/** @internal The ranks of the world, in one solve. */
export class SolveRanks implements Ranks {
  readonly size: number;
  readonly channel: Channel;
  /** Whether this rank is working alone. */
  isLocal = false;
  /** How far off the entry is that a message of this rank would name. */
  blame = 0;
  /** How many variables each rank holds. */
  private readonly slices: Float64Array;
  private tape = new Tape();

  /** `purpose` tells this solve's reductions from all others. */
  constructor(
    private readonly world: World,
    readonly purpose: number,
  ) {
    this.size = world.size;
    this.channel = world.channel;
    this.slices = new Float64Array(world.size);
  }

  /** Tells the others how many variables are held here. */
  hold(count: number): void {
    this.slices[this.channel.rank] = count;
    this.channel.reduce(this.slices, 0, this.size, "sum", this.purpose);
  }

  createReductions(kernels: Kernels): Reductions {
    const { rank } = this.channel;
    const before = (end: number): number => this.slices.subarray(0, end).reduce((a, b) => a + b, 0);
    return new RankReductions(this, kernels, this.slices[rank], before(this.size), before(rank));
  }

  maximum(local: number): number {
    return this.isLocal ? local : this.channel.reduceOne(local, "max", this.purpose);
  }

  locally<T>(work: () => T, exchange?: () => void): T {
    const { world, channel } = this;
    const outer = world.tape;
    const withTape = <Result>(local: boolean, action: () => Result): Result => {
      world.tape = this.tape;
      this.isLocal = channel.closed = local;
      try {
        return action();
      } finally {
        world.tape = outer;
        this.isLocal = channel.closed = false;
      }
    };
    if (exchange) {
      this.tape = new Tape();
      withTape(false, exchange);
    }
    return this.orNone(() => withTape(true, work));
  }

  /** Does `work`, which must not communicate. If it throws on any rank, this throws on all. */
  orNone<T>(work: () => T): T {
    let outcome: { result: T } | undefined;
    let failure: unknown;
    try {
      outcome = { result: work() };
    } catch (error) {
      failure = error;
    }
    if (this.maximum(outcome ? 0 : 1) === 0 && outcome) return outcome.result;
    throw bestError(this.channel, failure, 0);
  }

  findUnusedColumns(
    system: Linearization,
    slopesOnly: boolean,
    search: () => readonly number[],
  ): readonly number[] {
    const { model } = system;
    const found = this.locally(search, () => model.evaluate(system.t, system, model.scratch));
    return keepUnheld(this.channel, system, slopesOnly, found);
  }

  broadcastMessage(message: string): string {
    return this.isLocal ? message : bestMessage(this.channel, message, this.blame);
  }

  broadcastError(error: unknown): unknown {
    return this.channel.allFailed() ? bestError(this.channel, error, this.blame) : error;
  }
}

class RankReductions extends Reductions {
  constructor(
    private readonly ranks: SolveRanks,
    kernels: Kernels,
    size: number,
    wholeSize: number,
    offset: number,
  ) {
    super(kernels, size, wholeSize, offset);
  }

  override sum(local: number): number {
    const { isLocal, channel, purpose } = this.ranks;
    return isLocal ? local : channel.reduceOne(local, "sum", purpose);
  }

  override sumEach(locals: Float64Array, start: number, count: number): void {
    const { isLocal, channel, purpose } = this.ranks;
    if (!isLocal) channel.reduce(locals, start, count, "sum", purpose);
  }

  override maximum(local: number): number {
    return this.ranks.maximum(local);
  }

  override first(index: number): number {
    const { channel } = this.ranks;
    if (!this.any(index >= 0)) return -1;
    return elect(channel, Number(index >= 0)) === channel.rank ? index : Infinity;
  }

  override worst(sizes: Float64Array): number {
    const index = super.worst(sizes);
    this.ranks.blame = Math.abs(sizes[index]) || 0;
    return index;
  }
}
