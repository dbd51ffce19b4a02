/** Runs the work `repeats` times. */
export type Contender = (repeats: number) => void;

/** Seconds for one repeat. */
export interface Timing {
  readonly best: number;
  readonly median: number;
}

export interface TimingOptions {
  /** How long each contender runs before it is timed, for the optimising compilers to finish. */
  readonly warmUpSeconds?: number;
  /** The least length of one sample. It must dwarf the clock's tick, which is 0.1 ms in some browsers. */
  readonly sampleSeconds?: number;
  readonly rounds?: number;
}

function secondsFor(contender: Contender, repeats: number): number {
  const start = performance.now();
  contender(repeats);
  return (performance.now() - start) / 1000;
}

/** Warms a contender up, and returns how many repeats fill a sample. */
function warmUp(contender: Contender, warmUpSeconds: number, sampleSeconds: number): number {
  let repeats = 1;
  for (let spent = 0; ;) {
    const seconds = secondsFor(contender, repeats);
    spent += seconds;
    if (seconds < sampleSeconds) repeats *= 2;
    else if (spent >= warmUpSeconds) return repeats;
  }
}

/** Times the contenders warm and in turns, so that a busy spell on the machine falls on all of them alike. */
export function timeInTurns(
  contenders: readonly Contender[],
  { warmUpSeconds = 0.02, sampleSeconds = 0.002, rounds = 7 }: TimingOptions = {},
): Timing[] {
  const repeats = contenders.map((contender) => warmUp(contender, warmUpSeconds, sampleSeconds));
  const samples = contenders.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    contenders.forEach((contender, i) => {
      let seconds = secondsFor(contender, repeats[i]);
      // A pause in the warm-up leaves too few repeats, which a coarse clock would time as nothing.
      while (seconds < sampleSeconds / 2) seconds = secondsFor(contender, (repeats[i] *= 2));
      samples[i].push(seconds / repeats[i]);
    });
  }
  return samples.map((seconds) => {
    seconds.sort((a, b) => a - b);
    return { best: seconds[0], median: seconds[rounds >> 1] };
  });
}

/** A contender that calls `work` over and over. The indirect call adds a few nanoseconds to each. */
export function repeating(work: () => unknown): Contender {
  return (repeats) => {
    for (let i = 0; i < repeats; i++) work();
  };
}
