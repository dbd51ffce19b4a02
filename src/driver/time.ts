/** Times within this many roundings of each other count as the same. */
const ROUNDINGS = 32;

/** How close to t another time must be to count as the same, where `scale` is the length of step that led there. */
export function timeTolerance(t: number, scale: number): number {
  return ROUNDINGS * Number.EPSILON * (Math.abs(t) + Math.abs(scale));
}

/** The reciprocal of a much shorter step overflows. */
export const SHORTEST_STEP = 1e-290;

/** A few roundings of t: the shortest step that moves it reliably. */
export function shortestStep(t: number): number {
  return 2 * Number.EPSILON * Math.abs(t) + SHORTEST_STEP;
}
