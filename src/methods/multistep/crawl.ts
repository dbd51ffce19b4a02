import { Failure } from "../../core/failure.js";
import type { NewtonParts } from "../../nonlinear/context.js";

/** The pace is judged over this many failed steps, and given the benefit of the doubt while it grows this much. */
const FAILURES = 100;
const RECOVERY = 2;

/** Ends a solve whose Krylov method holds the steps so short that it would only run into `maxSteps`. */
export class CrawlGuard {
  #failures = 0;
  /** At the last judgement. The pace is the mean step since the one before. */
  #t = NaN;
  #steps = 0;
  #pace = NaN;

  constructor(private readonly parts: NewtonParts) {}

  noteFailure(t: number): void {
    if (this.#failures++ % FAILURES > 0) return;
    const { end, maxSteps } = this.parts.settings.driver;
    const { steps } = this.parts.model.stats;
    const pace = Math.abs(t - this.#t) / (steps - this.#steps);
    const needed = Math.abs(end - t) / pace;
    const hopeless = pace < RECOVERY * this.#pace && needed > maxSteps && needed < Infinity;
    this.#t = t;
    this.#steps = steps;
    this.#pace = pace;
    if (hopeless) {
      throw new Failure(
        "too-many-steps",
        `the Krylov solver fails on steps much longer than ${pace.toPrecision(2)}, too short to finish within maxSteps.\n` +
          "Use a better preconditioner, a larger maxKrylov, or a direct solver.",
      );
    }
  }
}
