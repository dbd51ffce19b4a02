import type { Model } from "../model/model.js";
import { timeTolerance } from "./time.js";

/** How far the residual's time is kept from a breakpoint: enough to survive a little arithmetic on t. */
function clearance(t: number): number {
  return Math.max(4 * Number.EPSILON * Math.abs(t), 1e-300);
}

/** Cuts the time span into pieces on which F is smooth. */
export class Breakpoints {
  /** The end of the present piece. */
  limit = 0;
  /** In the order that the solve meets them. */
  private readonly times: ArrayLike<number>;
  #next = 0;

  constructor(
    times: Float64Array | undefined,
    private readonly start: number,
    private readonly end: number,
    private readonly direction: number,
  ) {
    this.times = times?.slice().sort((a, b) => direction * (a - b)) ?? [];
  }

  rewind(): void {
    this.#next = 0;
  }

  /**
   * Enters the piece that follows t, and confines the model to its inside, so that `t < 1` and `t <= 1` in a
   * residual mean the same. Returns whether that passed a breakpoint.
   */
  enter(t: number, model: Model): boolean {
    const { times, direction, start, end } = this;
    const first = this.#next;
    const near = (a: number, b: number): boolean => direction * (a - b) <= timeTolerance(b, 0);
    // What happens after the end is none of the solve's business.
    while (this.#next < times.length && near(times[this.#next], t) && !near(end, times[this.#next]))
      this.#next++;
    const previous = this.#next > 0 ? times[this.#next - 1] : start;
    const coming = this.#next < times.length ? times[this.#next] : undefined;
    this.limit = coming === undefined || near(end, coming) ? end : coming;

    const within = (time: number): number =>
      Math.min(Math.max(start, end), Math.max(Math.min(start, end), time));
    const from = this.#next > 0 ? within(previous + direction * clearance(previous)) : start;
    const to = coming === undefined ? end : within(coming - direction * clearance(coming));
    model.earliest = Math.min(from, to);
    model.latest = Math.max(from, to);
    return this.#next > first;
  }
}
