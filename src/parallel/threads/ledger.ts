/** In milliseconds: the most gain that is remembered, which a rare stall does not use up. */
const MOST_CREDIT = 20;
/** The loss that is borne after a rest, before the next. */
const FIRST_CREDIT = 1;
/** A kernel that is not split takes about this share of the time that its tasks take one thread. */
const WHOLE_SHARE = 0.8;
const SHORTEST_REST = 10;
const LONGEST_REST = 250;

/**
 * Whether the workers are worth having just now. On a busy machine one may lose its core in the middle of a task, and
 * the caller then waits longer than the whole job would have taken it. The clock decides only who runs a task, never
 * what the task computes.
 */
export class Ledger {
  private credit = FIRST_CREDIT;
  private rest = SHORTEST_REST;
  private restEnd = 0;

  /** Whether the caller should work alone. */
  get isResting(): boolean {
    if (this.restEnd > 0 && performance.now() >= this.restEnd) this.restEnd = 0;
    return this.restEnd > 0;
  }

  /** Enters a job of `count` tasks. The caller ran `claimed` in `own` milliseconds, and the workers the rest in `theirs`. */
  enter(count: number, claimed: number, own: number, theirs: number, elapsed: number): void {
    // Either side may have been held up, so the quicker one shows what a task takes.
    const alone =
      claimed === count
        ? WHOLE_SHARE * own
        : count * Math.min(claimed > 0 ? own / claimed : Infinity, theirs / (count - claimed));
    this.credit = Math.min(this.credit + alone - elapsed, MOST_CREDIT);
    if (this.credit === MOST_CREDIT) this.rest = SHORTEST_REST;
    if (this.credit >= 0) return;
    this.restEnd = performance.now() + this.rest;
    this.rest = Math.min(2 * this.rest, LONGEST_REST);
    this.credit = FIRST_CREDIT;
  }
}
