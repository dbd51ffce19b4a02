import type { InexactSolves } from "../linear/engine.js";
import type { Refresh } from "../linear/policy.js";
import type { Constraints } from "../model/constraints.js";
import { CrawlGuard } from "./crawl.js";
import type { Follower } from "./follower.js";
import type { History } from "./history.js";
import type { NewtonParts } from "./parts.js";
import { roundingFloor } from "./rounding.js";

/** Newton is abandoned above this contraction rate (IDA guide, section 2.1). */
export const MAX_CONTRACTION_RATE = 0.9;

/** An update within this many roundings of y says nothing about the rate. */
export const NOISE_ROUNDINGS = 100;

/** A first update this far below Newton's tolerance is accepted at an unknown rate (IDA guide, section 2.1). */
const NEGLIGIBLE = 1e-4;

/** For this many iterations Newton aims at the formula's quiet share of its tolerance. */
const QUIET_ITERATIONS = 3;

export type Correction =
  "converged" | "diverged" | "not-finite" | "singular" | "linear-failed" | "constrained";

/** Solves a step's equations F(t, y, predicted y′ + α·(y − predicted y)) = 0 by modified Newton. */
export class Corrector {
  /** After "constrained": the share of the step that stayed within the constraints. */
  allowedFraction = 1;
  /** The steps refused for a constraint since the last one that kept all constraints unaided. */
  refusals = 0;
  /** What is iterated on together with the state. */
  follower: Follower | undefined;
  protected readonly tolerance: number;
  protected readonly maxIterations: number;
  readonly #patience: number;
  protected readonly quietShares: readonly number[];
  readonly #inexact: InexactSolves | undefined;
  readonly #crawl: CrawlGuard;

  constructor(
    protected readonly parts: NewtonParts,
    protected readonly history: History,
  ) {
    const { newtonTolerance, maxNewtonIterations } = parts.settings.tuning;
    this.#crawl = new CrawlGuard(parts);
    this.tolerance = newtonTolerance;
    this.quietShares = parts.settings.formula.quietShares;
    this.#inexact = parts.engine.inexact;
    this.maxIterations = maxNewtonIterations;
    this.#patience = Math.min(QUIET_ITERATIONS, maxNewtonIterations);
  }

  /** Starts from the staged prediction, and leaves the solution in the system's state. */
  solve(): Correction {
    const { constraints } = this.parts;
    const outcome = this.converge();
    return constraints !== undefined && outcome === "converged" ? this.#constrain(constraints) : outcome;
  }

  /** An old Jacobian is never the reason for a failure. */
  protected converge(): Correction {
    const { policy } = this.parts;
    const refresh = policy.choose();
    let outcome = this.#iterate(refresh);
    if (outcome !== "converged" && refresh !== "evaluate") {
      this.history.predict();
      outcome = this.#iterate("evaluate");
    }
    if (outcome !== "converged" && this.#inexact) this.#crawl.noteFailure(this.history.t);
    return outcome;
  }

  #iterate(refresh: Refresh): Correction {
    const { history, tolerance } = this;
    const { model, system, engine, policy, update, watch } = this.parts;
    const quietShare = (system.quietShare = this.quietShares[history.order]);
    model.evaluateStaged(system.t, system.residual);
    if (refresh !== "none") {
      if (refresh === "evaluate" && !model.reductions.isFinite(system.residual.address)) return "not-finite";
      if (!policy.renew(refresh)) return this.blame("singular");
    }
    let previous = 0;
    for (let iteration = 1; ; iteration++) {
      model.stats.newtonIterations++;
      const solved = engine.solve(system.residual, update);
      let norm = model.reductions.rootMean(model.kernels.correctStep(history.frame, policy.updateScale));
      if (this.follower !== undefined && solved && norm < Infinity)
        norm = Math.max(norm, this.follower.iterate(iteration));
      if (!solved || !(norm < Infinity)) return this.blame(solved ? "diverged" : "linear-failed");
      const rate = iteration > 1 ? norm / previous : policy.expectedRate;
      // What remains is at most norm·(rate + rate² + …).
      const contracted = rate <= MAX_CONTRACTION_RATE && rate * norm <= tolerance * (1 - rate);
      // Only a new residual shows what a wary Krylov solve has left, or whether an equation has stalled.
      const unchecked =
        iteration === 1
          ? (this.#inexact?.wary || (watch.wary && refresh !== "evaluate")) && this.maxIterations > 1
          : watch.suspicious && refresh !== "evaluate";
      const close =
        (contracted && (rate * norm <= quietShare * tolerance || iteration >= this.#patience)) ||
        norm <= NOISE_ROUNDINGS * this.parts.weights.rounding ||
        // A Krylov solve is of the present J, and an update within its tolerance has no rate to measure.
        (norm <= system.tolerance && this.#inexact) ||
        (iteration === 1 && norm <= NEGLIGIBLE * tolerance && (refresh === "evaluate" || engine.iterative));
      if (close && !unchecked) {
        if (iteration === 1) policy.age();
        else policy.record(iteration, contracted ? rate : 0);
        return "converged";
      }
      if (iteration === this.maxIterations || (iteration > 1 && rate > MAX_CONTRACTION_RATE)) {
        return refresh === "evaluate" && this.#stalledByRounding(norm) ? "converged" : "diverged";
      }
      previous = norm;
      if (refresh === "evaluate") system.evaluate();
      else if (!watch.evaluate(iteration)) return "diverged";
    }
  }

  protected blame(outcome: Correction): Correction {
    const { model, system } = this.parts;
    return model.reductions.isFinite(system.residual.address) ? outcome : "not-finite";
  }

  /** Rounding in a constraint reaches variables of index 2 or 3 multiplied by α or α², and no iteration removes it. */
  #stalledByRounding(norm: number): boolean {
    const { system, engine, update, weights } = this.parts;
    if (!weights.excludesAny) return norm <= 0.01 * this.tolerance;
    if (!(weights.testedNorm(update.address) <= this.tolerance)) return false;
    system.evaluate();
    return norm <= roundingFloor(system, engine, update);
  }

  #constrain(constraints: Constraints): Correction {
    const { history } = this;
    const { system, weights, update } = this.parts;
    const { kernels, size } = system.model;
    if (!constraints.project(history.differences, system.y.address)) {
      this.refusals = 0;
      return "converged";
    }
    const shift = constraints.shift.address;
    if (weights.norm(shift) > this.tolerance) {
      kernels.copy(size, shift, update.address);
      this.allowedFraction = constraints.allowedFraction(history.differences, system.y.address);
      this.refusals++;
      return "constrained";
    }
    // An overshoot no larger than Newton's own error is simply removed.
    kernels.linearSum(size, 1, history.correction.address, -1, shift, history.correction.address);
    kernels.linearSum(size, 1, system.yp.address, -system.alpha, shift, system.yp.address);
    return "converged";
  }
}
