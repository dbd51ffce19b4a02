import type { TimingOptions } from "../../../bench/timing.js";

const TICKS_WATCHED = 5;
/** A sample of this many ticks is good to 1%. */
const TICKS_WANTED = 100;
/** On a very coarse clock, samples stop growing at this length, but never have fewer ticks than the least. */
const PATIENCE_SECONDS = 0.1;
const LEAST_TICKS = 10;
const LEAST_SECONDS = 0.002;

/** The step of `performance.now`, which a browser coarsens to between 0.1 and 100 ms on a page that is not isolated. */
export function clockTickSeconds(now = () => performance.now()): number {
  const ticks: number[] = [];
  for (let before = now(); ticks.length < TICKS_WATCHED;) {
    const time = now();
    if (time > before) ticks.push(time - before);
    before = time;
  }
  return ticks.sort((a, b) => a - b)[TICKS_WATCHED >> 1] / 1000;
}

/** Lengthens the samples until they dwarf the clock's tick. */
export function timingFor(
  tickSeconds: number,
  timing: TimingOptions = {},
): TimingOptions & { sampleSeconds: number } {
  const wanted = Math.min(TICKS_WANTED * tickSeconds, PATIENCE_SECONDS);
  const least = Math.max(timing.sampleSeconds ?? LEAST_SECONDS, LEAST_TICKS * tickSeconds);
  return { ...timing, sampleSeconds: Math.max(wanted, least) };
}
