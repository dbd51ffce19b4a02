import type { Counters } from "./case.js";

/** One solve on a work-precision curve. */
export interface Sample {
  readonly rtol: number;
  readonly error: number;
  readonly seconds: number;
  readonly counters: Counters;
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** The root mean square, over variables and times, of the error relative to `floor` + |reference|. */
export function achievedError(values: Float64Array, reference: Float64Array, floor: number): number {
  let sum = 0;
  reference.forEach((expected, i) => (sum += ((values[i] - expected) / (floor + Math.abs(expected))) ** 2));
  return Math.sqrt(sum / reference.length);
}

/** The time that a curve takes to reach `error`, interpolated in the logarithms. */
function secondsAt(byError: readonly Sample[], error: number): number {
  const next = byError.findIndex((sample, k) => k > 0 && sample.error >= error);
  const [low, high] = next < 0 ? byError.slice(-2) : byError.slice(next - 1);
  const share = Math.log(error / low.error) / Math.log(high.error / low.error) || 0;
  return low.seconds * (high.seconds / low.seconds) ** share;
}

export interface Comparison {
  /** Our time over the peer's at equal error: the geometric mean over the errors that both reach. */
  readonly ratio: number;
  /** The same over the looser and the tighter half of those errors. */
  readonly loose: number;
  readonly tight: number;
  /** The geometric means of the times themselves. */
  readonly ourSeconds: number;
  readonly peerSeconds: number;
}

/** How many errors the curves are read at. */
const LEVELS = 40;

export interface ErrorRange {
  readonly least: number;
  readonly most: number;
}

function compareOver(
  { least, most }: ErrorRange,
  curves: readonly (readonly Sample[])[],
  read: (curve: readonly Sample[], error: number) => number,
): Comparison {
  const errors = Array.from({ length: LEVELS }, (_, k) => least * (most / least) ** ((k + 0.5) / LEVELS));
  const [ourTimes, peerTimes] = curves.map((curve) => errors.map((error) => read(curve, error)));
  const ratios = ourTimes.map((seconds, k) => seconds / peerTimes[k]);
  return {
    ratio: geometricMean(ratios),
    loose: geometricMean(ratios.slice(LEVELS / 2)),
    tight: geometricMean(ratios.slice(0, LEVELS / 2)),
    ourSeconds: geometricMean(ourTimes),
    peerSeconds: geometricMean(peerTimes),
  };
}

/** Nothing where the curves have no range of errors in common. */
export function compare(ours: readonly Sample[], peer: readonly Sample[]): Comparison | undefined {
  if (ours.length < 2 || peer.length < 2) return undefined;
  const curves = [ours, peer].map((curve) => [...curve].sort((a, b) => a.error - b.error));
  const least = Math.max(...curves.map((curve) => curve[0].error));
  const most = Math.min(...curves.map((curve) => curve[curve.length - 1].error));
  return least < most ? compareOver({ least, most }, curves, secondsAt) : undefined;
}

function leastSecondsWithin(curve: readonly Sample[], error: number): number {
  return Math.min(...curve.filter((sample) => sample.error <= error).map(({ seconds }) => seconds));
}

/**
 * For errors that fall in jumps, where no solve lies between two samples: each level costs a side its quickest
 * solve that is at least that accurate. Nothing where a side misses a level.
 */
export function compareInJumps(
  ours: readonly Sample[],
  peer: readonly Sample[],
  levels: ErrorRange,
): Comparison | undefined {
  const reached = [ours, peer].every((curve) => curve.some(({ error }) => error <= levels.least));
  return reached ? compareOver(levels, [ours, peer], leastSecondsWithin) : undefined;
}
