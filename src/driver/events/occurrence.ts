import { Failure } from "../../core/failure.js";

/** An event that happens this many times running, with its value never clear of zero, will not stop. */
const MAX_REPEATS = 50;

/** A value that keeps less than this share of its speed through a jump of the state has been stopped. */
const STOPPED_SHARE = 1e-4;

/** When an event last happened, and what its value has done since. */
export class Occurrence {
  at = NaN;
  /** The side that the value came from. */
  from = 0;
  /** Whether the restart sent it back there, as a bounce does. */
  turnedBack = false;
  /** Whether the restart stopped it dead, as a bounce with no restitution does. */
  held = false;
  /** How many times running it has happened without getting clear of zero. */
  repeats = 0;
  /** How far from zero the tolerances allow the value to be. */
  uncertainty = 0;
  clear = true;
  /** Whether `apply` moved the value away from where it was. */
  moved = false;
  /** How fast the value was changing before the restart. */
  speed = 0;
  /** How far it leapt there, if it had been constant. */
  leap = 0;
  /** When the value last reached zero in the direction that is not watched, together with another event. */
  passed = NaN;
  /** The time between its last two occurrences. */
  #gap = NaN;
  /** Whether a restart has followed it already. */
  #restarted = false;

  constructor(private readonly index: number) {}

  /** Whether the value is a mere sign, or the like, whose size does not say how near the event is. */
  get signOnly(): boolean {
    return this.leap > 0 && this.uncertainty <= 4 * this.leap;
  }

  /** Throws if the event piles up. Times within `tolerance` count as the same. */
  happen(t: number, from: number, tolerance: number): void {
    const gap = Math.abs(t - this.at);
    const clear = this.signOnly ? !(gap < 0.99 * this.#gap) : this.clear;
    this.repeats = clear && !(gap <= 4 * tolerance) ? 0 : this.repeats + 1;
    if (this.repeats >= MAX_REPEATS) throw this.#pileUp();
    this.at = t;
    this.#gap = gap;
    this.from = from;
    this.#restarted = false;
  }

  /** After the restart, where the value changes at the rate `heading`. `jumped`: whether y was changed. */
  depart(heading: number, jumped: boolean): void {
    // Once bounces are lower than the tolerances, the heading is noise, and must not let the value through.
    const stillBack = this.turnedBack && (this.repeats > 0 || this.#restarted);
    const back = heading * this.from > 0;
    if (this.signOnly && stillBack && !back) throw this.#pileUp();
    const stopped = jumped && !this.signOnly && Math.abs(heading) < STOPPED_SHARE * this.speed;
    this.#restarted = true;
    this.turnedBack = back || stillBack || stopped;
    this.held = !back && (stopped || (stillBack && heading === 0));
    if (this.held) this.clear = false;
  }

  #pileUp(): Failure {
    return new Failure(
      "events-pile-up",
      `events[${this.index}] piles up: it has happened ${this.repeats} times running without its value getting clear of zero.\n` +
        "The model chatters or has a last bounce here. Switch to a resting or sliding mode in apply, " +
        "add hysteresis, or make the event terminal.",
    );
  }
}
