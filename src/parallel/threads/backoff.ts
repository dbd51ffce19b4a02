/** In milliseconds: the most saved time that is remembered, which a rare stall does not use up. */
const MOST_SAVING = 20;
/** The time that may be lost after a pause, before the next. */
const INITIAL_SAVING = 1;
/** A kernel that is not split takes about this fraction of the time that its tasks take one thread. */
const UNSPLIT_FRACTION = 0.8;
const SHORTEST_PAUSE = 10;
const LONGEST_PAUSE = 250;

/**
 * Pauses the use of workers, with exponential backoff, when they lose more time than they save. On a busy machine one
 * may lose its core in the middle of a task, and the caller then waits longer than the whole job would have taken it.
 * The clock decides only who runs a task, never what the task computes.
 */
export class Backoff {
  private saving = INITIAL_SAVING;
  private pause = SHORTEST_PAUSE;
  private pauseEnd = 0;

  /** Whether the caller should work alone. */
  get isPaused(): boolean {
    if (this.pauseEnd > 0 && performance.now() >= this.pauseEnd) this.pauseEnd = 0;
    return this.pauseEnd > 0;
  }

  /** Records a job of `count` tasks. The caller ran `claimed` in `own` milliseconds, and the workers the rest in `theirs`. */
  record(count: number, claimed: number, own: number, theirs: number, elapsed: number): void {
    // Either side may have been held up, so the quicker one shows what a task takes.
    const serial =
      claimed === count
        ? UNSPLIT_FRACTION * own
        : count * Math.min(claimed > 0 ? own / claimed : Infinity, theirs / (count - claimed));
    this.saving = Math.min(this.saving + serial - elapsed, MOST_SAVING);
    if (this.saving === MOST_SAVING) this.pause = SHORTEST_PAUSE;
    if (this.saving >= 0) return;
    this.pauseEnd = performance.now() + this.pause;
    this.pause = Math.min(2 * this.pause, LONGEST_PAUSE);
    this.saving = INITIAL_SAVING;
  }
}
