import type { Linearization } from "../derivatives/linearization.js";
import type { Team } from "../model/team.js";
import type { Kernels } from "../wasm/kernels/index.js";
import { Reductions } from "../wasm/reductions.js";
import { bestError, bestMessage, elect } from "./agreement.js";
import type { Channel } from "./channel.js";
import { keepUnheld } from "./sift.js";
import { Tape } from "./tape.js";
import type { World } from "./world.js";

/** @internal The ranks of the world, in one solve. */
export class RankTeam implements Team {
  readonly size: number;
  readonly channel: Channel;
  /** Whether this rank is working alone. */
  apart = false;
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
    return new TeamReductions(this, kernels, this.slices[rank], before(this.size), before(rank));
  }

  maximum(local: number): number {
    return this.apart ? local : this.channel.reduceOne(local, "max", this.purpose);
  }

  alone<T>(work: () => T, exchange?: () => void): T {
    const { world, channel } = this;
    const outer = world.tape;
    const withTape = <Result>(apart: boolean, action: () => Result): Result => {
      world.tape = this.tape;
      this.apart = channel.closed = apart;
      try {
        return action();
      } finally {
        world.tape = outer;
        this.apart = channel.closed = false;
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

  sift(system: Linearization, slopesOnly: boolean, search: () => readonly number[]): readonly number[] {
    const { model } = system;
    const found = this.alone(search, () => model.evaluate(system.t, system, model.scratch));
    return keepUnheld(this.channel, system, slopesOnly, found);
  }

  shareMessage(message: string): string {
    return this.apart ? message : bestMessage(this.channel, message, this.blame);
  }

  share(error: unknown): unknown {
    return this.channel.allFailed() ? bestError(this.channel, error, this.blame) : error;
  }
}

class TeamReductions extends Reductions {
  constructor(
    private readonly team: RankTeam,
    kernels: Kernels,
    size: number,
    wholeSize: number,
    offset: number,
  ) {
    super(kernels, size, wholeSize, offset);
  }

  override sum(local: number): number {
    const { apart, channel, purpose } = this.team;
    return apart ? local : channel.reduceOne(local, "sum", purpose);
  }

  override sumEach(locals: Float64Array, start: number, count: number): void {
    const { apart, channel, purpose } = this.team;
    if (!apart) channel.reduce(locals, start, count, "sum", purpose);
  }

  override maximum(local: number): number {
    return this.team.maximum(local);
  }

  override first(index: number): number {
    const { channel } = this.team;
    if (!this.any(index >= 0)) return -1;
    return elect(channel, Number(index >= 0)) === channel.rank ? index : Infinity;
  }

  override worst(sizes: Float64Array): number {
    const index = super.worst(sizes);
    this.team.blame = Math.abs(sizes[index]) || 0;
    return index;
  }
}
