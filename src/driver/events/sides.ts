import type { DaeEvent } from "../types.js";

/** Which side of zero each event's value is on, and so what would count as reaching it. */
export class Sides {
  /** ±1, or 0 for a value that rests at zero: leaving there is no event. */
  readonly signs: Float64Array;
  /** What counts as zero. It differs from 0 while a value that has turned back is still just past zero. */
  readonly levels: Float64Array;
  /** How far a resting value must move to have left zero. */
  readonly #margins: Float64Array;
  readonly #directions: readonly number[];

  constructor(events: readonly DaeEvent[]) {
    this.signs = new Float64Array(events.length);
    this.levels = new Float64Array(events.length);
    this.#margins = new Float64Array(events.length);
    this.#directions = events.map((event) => event.direction ?? 0);
  }

  /** Whether getting to `value` is an event. */
  reaches(index: number, value: number): boolean {
    const sign = this.signs[index];
    return sign !== 0 && this.#directions[index] !== sign && (value - this.levels[index]) * sign <= 0;
  }

  /** Whether getting to `value` would be an event, but for its direction. */
  passes(index: number, value: number): boolean {
    const sign = this.signs[index];
    return sign !== 0 && this.#directions[index] === sign && value * sign <= 0;
  }

  /** Whether something must be located before `values`: an event, or the edge of a function's domain. */
  stopsBefore(values: Float64Array): boolean {
    for (let i = 0; i < values.length; i++)
      if (this.reaches(i, values[i]) || Number.isNaN(values[i])) return true;
    return false;
  }

  moveTo(values: Float64Array): void {
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      const sign = this.signs[i];
      const settled =
        sign === 0
          ? Math.abs(value) > this.#margins[i]
          : value * sign > 0 || (value - this.levels[i]) * sign <= 0;
      if (settled) this.follow(i, value);
    }
  }

  /** The side is that of the value. */
  follow(index: number, value: number): void {
    this.signs[index] = Math.sign(value);
    this.levels[index] = this.#margins[index] = 0;
  }

  /** The side is `sign`, though the value may be a little on the other. */
  insist(index: number, sign: number, value: number): void {
    this.follow(index, sign);
    if (value * sign <= 0)
      this.levels[index] = value - sign * Math.max(1e-9 * Math.abs(value), Number.MIN_VALUE);
  }

  rest(index: number, margin: number): void {
    this.follow(index, 0);
    this.#margins[index] = margin;
  }
}
