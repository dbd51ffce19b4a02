// The damping λ of a Newton step x − λ·d, for starts and for nonlinear systems.

/** Armijo's condition is f(λ) ≤ 1 + α·λ·f′(0), and Goldstein's f(λ) ≥ 1 + β·λ·f′(0) (Dennis and Schnabel, 6.3). */
const ALPHA = 1e-4;
const BETA = 0.9;

/** Each backtrack multiplies λ by a factor between these (the same, 6.3.2). */
const LEAST_KEPT = 0.1;
const MOST_KEPT = 0.5;

const MAX_LENGTHENINGS = 6;

export interface NewtonStep {
  /**
   * Goes to x − λ·d, and returns the contraction Θ(λ) = ‖A·F(x − λ·d)‖/‖A·F(x)‖. With A = J⁻¹ that is Deuflhard's
   * natural level function, which no recombination of the equations changes.
   */
  contraction(damping: number): number;
  /** f′(0) for f = Θ². It is −2 after an exact solve. */
  readonly slope: number;
  /** Both "halve" and "interpolate" reduce Θ, but the second relies on the slope. "none" halves until F is finite. */
  readonly lineSearch: "none" | "halve" | "interpolate";
  /** The search gives up at this λ, or after this many backtracks. */
  readonly shortest: number;
  readonly maxBacktracks: number;
  readonly stats: { backtracks: number };
  onBetaConditionFailure?(): void;
}

/** The step at `longest` has been tried, and gave Θ = `first`. Returns the λ that the search ends at, or 0 for none. */
export function findDamping(step: NewtonStep, longest: number, first: number): number {
  const { slope, lineSearch } = step;
  const interpolates = lineSearch === "interpolate";
  const accepts = (damping: number, f: number): boolean =>
    lineSearch === "none" ? f < Infinity : f < 1 && f <= 1 + ALPHA * slope * damping;
  let damping = longest;
  let f = first ** 2;
  let rejected = 0;
  for (let count = 0; !accepts(damping, f); count++) {
    rejected = damping;
    // The minimum of the parabola through f(0), f′(0) and f(λ).
    const kept = interpolates ? (-slope * damping) / (2 * (f - 1 - slope * damping)) : MOST_KEPT;
    damping *= kept > LEAST_KEPT ? Math.min(kept, MOST_KEPT) : LEAST_KEPT;
    if (!(damping > step.shortest) || count >= step.maxBacktracks) return 0;
    step.stats.backtracks++;
    f = step.contraction(damping) ** 2;
  }
  if (rejected === 0 || !interpolates) return damping;

  let tried = damping;
  for (let count = 0; f < 1 + BETA * slope * damping; count++) {
    if (count === MAX_LENGTHENINGS) {
      step.onBetaConditionFailure?.();
      break;
    }
    tried = (damping + rejected) / 2;
    const next = step.contraction(tried) ** 2;
    if (accepts(tried, next)) [damping, f] = [tried, next];
    else rejected = tried;
  }
  if (tried !== damping) step.contraction(damping);
  return damping;
}
