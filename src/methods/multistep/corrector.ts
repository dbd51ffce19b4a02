import { isWithin, MAX_CONTRACTION_RATE, NOISE_ROUNDINGS } from "../../nonlinear/contraction.js";
import type { InexactSolves } from "../../linear/engine.js";
import type { Refresh } from "../../nonlinear/jacobian-policy.js";
import type { Constraints } from "../../model/constraints.js";
import { noiseShare } from "../../nonlinear/convergence.js";
import { CrawlGuard } from "./crawl.js";
import type { Follower } from "../augmented.js";
import type { History } from "./history.js";
import type { NewtonParts } from "../../nonlinear/context.js";
import { roundingFloor } from "../../nonlinear/rounding.js";

/** For this many iterations Newton aims at the `noiseShare` of its tolerance. */
const QUIET_ITERATIONS = 3;

/** A second iteration is a solve for a residual that was needed anyway, and is charged as this share of one. */
const SECOND_ITERATION_COST = 0.25;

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
  readonly #inexact: InexactSolves | undefined;
  readonly #crawl: CrawlGuard;

  constructor(
    protected readonly parts: NewtonParts,
    protected readonly history: History,
  ) {
    const { newtonTolerance, maxNewtonIterations } = parts.settings.tuning;
    this.#crawl = new CrawlGuard(parts);
    this.tolerance = newtonTolerance;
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

  /** On failure with a stale J, evaluates it again and retries once. */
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
    const { history, tolerance, follower } = this;
    const { model, system, engine, policy, update, convergence, weights } = this.parts;
    const fresh = refresh === "evaluate";
    const aim = noiseShare(history.order) * tolerance;
    model.evaluateStaged(system.t, system.residual);
    if (refresh !== "none") {
      if (fresh && !model.reductions.isFinite(system.residual.address)) return "not-finite";
      if (!policy.renew(refresh)) return this.blame("singular");
    }
    // An update within its own error has no rate to measure.
    const noise = this.#inexact ? system.tolerance : NOISE_ROUNDINGS * weights.rounding;
    for (let iteration = 1, previous = 0; ; iteration++) {
      model.stats.newtonIterations++;
      system.provisional = iteration === 1 && this.maxIterations > 1;
      const solved = engine.solve(system.residual, update);
      system.provisional = false;
      let norm = model.reductions.rootMean(model.kernels.correctStep(history.frame, policy.updateScale));
      if (follower !== undefined && solved && norm < Infinity)
        norm = Math.max(norm, follower.iterate(iteration));
      if (!solved || !(norm < Infinity)) return this.blame(solved ? "diverged" : "linear-failed");
      const rate = iteration > 1 ? norm / previous : MAX_CONTRACTION_RATE;
      previous = norm;
      const last = iteration >= this.maxIterations || rate > MAX_CONTRACTION_RATE;
      const goal = last || iteration >= this.#patience ? tolerance : aim;
      const small =
        norm <= noise || isWithin(goal, norm, rate) || (last && fresh && this.#stalledByRounding(norm));
      if (last && !small && iteration > 1) return "diverged";
      const verdict = convergence.judge(iteration, small, goal, fresh);
      if (verdict === "converged") {
        // A first iterate costs no second one, but what the bound leaves is noise that shortens the steps.
        const left = iteration === 1 && convergence.bound <= goal ? convergence.bound : 0;
        if (iteration === 1) policy.charge((SECOND_ITERATION_COST * left) / goal, left / norm);
        else policy.charge(iteration - 2 + SECOND_ITERATION_COST, rate < MAX_CONTRACTION_RATE ? rate : 0);
        return verdict;
      }
      if (verdict === "diverged" || (last && !small)) return this.blame("diverged");
    }
  }

  protected blame(outcome: Correction): Correction {
    const { model, system } = this.parts;
    return model.reductions.isFinite(system.residual.address) ? outcome : "not-finite";
  }

  /** Rounding in a constraint reaches variables of index 2 or 3 multiplied by α or α², and no iteration removes it. */
  #stalledByRounding(norm: number): boolean {
    const { system, engine, update, weights } = this.parts;
    if (!weights.excludesAny) return false;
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
