import type { Refresh } from "../linear/policy.js";
import type { Constraints } from "../model/constraints.js";
import type { History } from "./history.js";
import type { NewtonParts } from "./parts.js";
import { roundingFloor } from "./rounding.js";

/** Newton is abandoned above this contraction rate (IDA guide, section 2.1). */
const MAX_CONTRACTION_RATE = 0.9;

/** An update within this many roundings of y says nothing about the rate. */
const NOISE_ROUNDINGS = 100;

/** A first update this far below Newton's tolerance is accepted at an unknown rate (IDA guide, section 2.1). */
const NEGLIGIBLE = 1e-4;

/**
 * What Newton leaves is noise, which the predictor of order k multiplies by up to 2^(k + 1), until the error
 * estimates see nothing else. So for a few iterations it aims at these shares of its tolerance, by order.
 */
const QUIET_SHARES = [0, 0.5, 0.34, 0.22, 0.15, 0.1];
const QUIET_ITERATIONS = 3;

export type Correction =
  "converged" | "diverged" | "not-finite" | "singular" | "linear-failed" | "constrained";

/** Solves a step's equations F(t, y, predicted y′ + α·(y − predicted y)) = 0 by modified Newton. */
export class Corrector {
  /** After "constrained": the share of the step that stayed within the constraints. */
  allowedFraction = 1;
  /** The steps refused for a constraint since the last one that kept all constraints unaided. */
  refusals = 0;

  constructor(
    private readonly parts: NewtonParts,
    private readonly history: History,
  ) {}

  /** Leaves the solution in the system's state. An old Jacobian is never the reason for a failure. */
  solve(): Correction {
    const { policy, system, constraints } = this.parts;
    system.forcing = 0;
    system.quietShare = QUIET_SHARES[this.history.order];
    const refresh = policy.choose(system.alpha);
    let outcome = this.iterate(refresh);
    if (outcome !== "converged" && refresh !== "evaluate") outcome = this.iterate("evaluate");
    return outcome === "converged" && constraints ? this.constrain(constraints) : outcome;
  }

  private iterate(refresh: Refresh): Correction {
    const { history } = this;
    const { system, engine, policy, weights, update } = this.parts;
    const { model, alpha, y, yp } = system;
    const { newtonTolerance, maxNewtonIterations } = this.parts.settings.tuning;
    history.predict(system);
    system.evaluate();
    if (refresh !== "none") {
      if (!model.reductions.isFinite(system.residual.address)) return "not-finite";
      if (!policy.renew(refresh, alpha)) return "singular";
    }
    const scale = policy.updateScale(alpha);
    const noise = NOISE_ROUNDINGS * weights.rounding;
    let rate = policy.expectedRate(alpha);
    const patience = Math.min(QUIET_ITERATIONS, maxNewtonIterations);
    let previous = 0;
    for (let iteration = 1; ; iteration++) {
      model.stats.newtonIterations++;
      const solved = engine.solve(system.residual, update);
      const norm = model.reductions.rootMean(
        model.kernels.correct(
          model.size,
          scale,
          alpha,
          update.address,
          weights.all.address,
          y.address,
          yp.address,
          history.correction.address,
        ),
      );
      if (!solved || !(norm < Infinity)) {
        return !model.reductions.isFinite(system.residual.address)
          ? "not-finite"
          : solved
            ? "diverged"
            : "linear-failed";
      }
      if (iteration > 1) rate = norm / previous;
      // What remains is at most norm·(rate + rate² + …).
      const contracted = rate <= MAX_CONTRACTION_RATE && rate * norm <= newtonTolerance * (1 - rate);
      const quiet = iteration >= patience || rate * norm <= QUIET_SHARES[history.order] * newtonTolerance;
      if (
        (contracted && quiet) ||
        norm <= noise ||
        // A Krylov solve is of the present J, and an update within its tolerance has no rate to measure.
        (engine.inexact && norm <= system.tolerance) ||
        (iteration === 1 &&
          norm <= NEGLIGIBLE * newtonTolerance &&
          (refresh === "evaluate" || engine.iterative))
      ) {
        policy.record(alpha, iteration, contracted ? rate : 0);
        return "converged";
      }
      if (iteration === maxNewtonIterations || (iteration > 1 && rate > MAX_CONTRACTION_RATE)) {
        return refresh === "evaluate" && this.stalledByRounding(norm) ? "converged" : "diverged";
      }
      previous = norm;
      system.evaluate();
    }
  }

  /** Rounding in a constraint reaches variables of index 2 or 3 multiplied by α or α², and no iteration removes it. */
  private stalledByRounding(norm: number): boolean {
    const { system, engine, update, weights } = this.parts;
    if (!weights.excludesAny) return norm <= 0.01 * this.parts.settings.tuning.newtonTolerance;
    if (!(weights.testedNorm(update.address) <= this.parts.settings.tuning.newtonTolerance)) return false;
    system.evaluate();
    return norm <= roundingFloor(system, engine, update);
  }

  private constrain(constraints: Constraints): Correction {
    const { history } = this;
    const { system, weights, update } = this.parts;
    const { kernels, size } = system.model;
    if (!constraints.project(history.differences, system.y.address)) {
      this.refusals = 0;
      return "converged";
    }
    const shift = constraints.shift.address;
    if (weights.norm(shift) > this.parts.settings.tuning.newtonTolerance) {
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
