import { shortestStep } from "../driver/time.js";
import { checkResidual } from "../model/first-call.js";
import type { SolverContext } from "../nonlinear/context.js";
import type { StepSettings } from "../nonlinear/settings.js";

/** The first step is at most this share of the way to go, and moves y by at most half a tolerance. */
const SHARE_OF_SPAN = 1e-3;

/** However short the span, α and the slopes that it multiplies must not overflow. */
const SHORTEST_ARTIFICIAL_STEP = 1e-200;

/** Makes the system's state fit to start from, and sizes the first step. */
export abstract class Start<Settings extends StepSettings> {
  protected started = false;
  /** The longest first step, with its sign. */
  protected longest = 0;

  constructor(protected readonly context: SolverContext<Settings>) {}

  /** Returns the size of the first step toward `limit`. */
  makeConsistent(t: number, limit: number): number {
    const { system, model, weights, policy, settings } = this.context;
    const first = !this.started;
    const span = Math.abs(limit - t);
    const scale = span > 0 && span < Infinity ? span : 1;
    this.longest =
      (limit < t ? -1 : 1) *
      Math.max(SHORTEST_ARTIFICIAL_STEP, Math.min(SHARE_OF_SPAN * scale, settings.maxStep));
    system.t = t;
    system.stepSize = this.longest;
    policy.invalidate();
    if (first && typeof settings.excludeFromError === "object") weights.exclude(settings.excludeFromError);
    weights.update(system);
    if (first) checkResidual(model, t, system, system.residual);
    else system.evaluate();

    this.complete(first);
    this.started = true;
    weights.update(system);
    // No round share of the span, or the first steps could all land on the zeros of a periodic input.
    const size =
      (first && settings.firstStep) ||
      Math.min(Math.abs(this.suggestStep()), 0.809017 * Math.abs(this.longest));
    return Math.sign(this.longest) * Math.max(size, shortestStep(t));
  }

  /** Moves the system's state to where F = 0. Its residual and weights are up to date. */
  protected abstract complete(first: boolean): void;

  protected suggestStep(): number {
    const { system, weights } = this.context;
    const { longest } = this;
    const move = Math.abs(longest) * weights.testedNorm(system.yp.address);
    return move > 0.5
      ? Math.sign(longest) * Math.max(Math.abs(longest) * (0.5 / move), SHORTEST_ARTIFICIAL_STEP)
      : longest;
  }
}
