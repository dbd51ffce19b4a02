/**
 * The backward stepper counts time from the start of each step. A jump in μ sets off the fastest modes, which may
 * need steps far below the rounding of a late time.
 */
export class Clock {
  /** The time at which the stepper's own is zero. */
  now = 0;
  /** Where the stepper was last restarted. */
  stretchStart = 0;
  /** The time that the next step must not pass. */
  target = 0;

  timeAt(offset: number): number {
    return Math.abs(offset) >= Math.abs(this.target - this.now) ? this.target : this.now + offset;
  }
}
