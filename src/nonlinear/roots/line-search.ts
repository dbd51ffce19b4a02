import type { Iterate } from "./iterate.js";

/** A step must deliver at least the first share of the decrease that the slope promises, and at most the second. */
const ALPHA = 1e-4;
const BETA = 0.9;

/** Each backtrack keeps between these shares of the step. */
const LEAST_KEPT = 0.1;
const MOST_KEPT = 0.5;

const MAX_LENGTHENINGS = 6;

/**
 * The Goldstein-Armijo search along the iterate's direction, on f = (merit/`before`)², whose `slope` is negative.
 * The step at `longest` has been tried, and gave the merit `first`. Returns the share that it ends at, or 0 for none.
 */
export function searchLine(
  iterate: Iterate,
  before: number,
  slope: number,
  longest: number,
  first: number,
): number {
  const { model } = iterate;
  const decreases = (share: number, f: number): boolean => f < 1 && f <= 1 + ALPHA * slope * share;
  let share = longest;
  let f = (first / before) ** 2;
  if (decreases(share, f)) return share;

  const shortest = iterate.shortestShare();
  let rejected: number;
  do {
    rejected = share;
    // The minimum of the parabola through f(0), f′(0) and f(share).
    const kept = (-slope * share) / (2 * (f - 1 - slope * share));
    share *= kept > LEAST_KEPT ? Math.min(kept, MOST_KEPT) : LEAST_KEPT;
    if (!(share > shortest)) return 0;
    model.stats.backtracks++;
    f = (iterate.tryShare(share) / before) ** 2;
  } while (!decreases(share, f));

  let tried = share;
  for (let count = 0; f < 1 + BETA * slope * share; count++) {
    if (count === MAX_LENGTHENINGS) {
      iterate.betaConditionFailures++;
      break;
    }
    tried = (share + rejected) / 2;
    const next = (iterate.tryShare(tried) / before) ** 2;
    if (decreases(tried, next)) [share, f] = [tried, next];
    else rejected = tried;
  }
  if (tried !== share) iterate.tryShare(share);
  return share;
}

/** Without a line search: halves the step until F is finite. */
export function stayInDomain(iterate: Iterate, longest: number, first: number): number {
  const shortest = iterate.shortestShare();
  let share = longest;
  for (let merit = first; merit === Infinity; merit = iterate.tryShare(share)) {
    share /= 2;
    if (!(share > shortest)) return 0;
    iterate.model.stats.backtracks++;
  }
  return share;
}
