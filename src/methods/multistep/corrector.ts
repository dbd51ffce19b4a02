import type { InexactSolves } from "../../linear/engine.js";
import type { Constraints } from "../../model/constraints.js";
import type { SolverContext, StepFailure } from "../../nonlinear/context.js";
import { isWithin, MAX_CONTRACTION_RATE, NOISE_ROUNDINGS } from "../../nonlinear/contraction.js";
import { toleranceFactor } from "../../nonlinear/convergence.js";
import type { Refresh } from "../../nonlinear/jacobian-policy.js";
import { roundingFloor } from "../../nonlinear/rounding.js";
import type { Coupling } from "./coupling.js";
import type { History } from "./history.js";

/** For this many iterations Newton aims at the `toleranceFactor` of its tolerance. */
const TIGHT_ITERATIONS = 3;

/** A second iteration is a solve for a residual that was needed anyway, and is charged as this share of one. */
const SECOND_ITERATION_COST = 0.25;

/** Solves a step's equations F(t, y, predicted y′ + α·(y − predicted y)) = 0 by modified Newton. */
export class Corrector {
  /** What is iterated on together with the state. */
  coupling: Coupling | undefined;
  protected readonly tolerance: number;
  protected readonly maxIterations: number;
  readonly #tightIterations: number;
  readonly #inexact: InexactSolves | undefined;

  constructor(
    protected readonly context: SolverContext,
    protected readonly history: History,
  ) {
    const { newtonTolerance, maxNewtonIterations } = context.settings.tuning;
    this.tolerance = newtonTolerance;
    this.#inexact = context.engine.inexact;
    this.maxIterations = maxNewtonIterations;
    this.#tightIterations = Math.min(TIGHT_ITERATIONS, maxNewtonIterations);
  }

  /** Whether the iteration contracts so slowly that it, and not the error, must be what limits the steps. */
  get seemsStiff(): boolean {
    return false;
  }

  /** Starts from the staged prediction, and leaves the solution in the system's state. */
  solve(): StepFailure | undefined {
    const { constraints } = this.context;
    const outcome = this.converge();
    return constraints !== undefined && outcome === undefined ? this.#constrain(constraints) : outcome;
  }

  /** On failure with a stale J, evaluates it again and retries once. */
  protected converge(): StepFailure | undefined {
    const { policy } = this.context;
    const refresh = policy.choose();
    let outcome = this.#iterate(refresh);
    if (outcome !== undefined && refresh !== "evaluate") {
      this.history.predict();
      outcome = this.#iterate("evaluate");
    }
    return outcome;
  }

  #iterate(refresh: Refresh): StepFailure | undefined {
    const { history, tolerance, coupling } = this;
    const { model, system, engine, policy, update, convergence, weights } = this.context;
    const fresh = refresh === "evaluate";
    const aim = toleranceFactor(history.order) * tolerance;
    model.evaluateStaged(system.t, system.residual);
    if (refresh !== "none") {
      if (fresh && !model.reductions.isFinite(system.residual.address)) return "not-finite";
      if (!policy.setup(refresh)) return this.classify("singular");
    }
    // An update within its own error has no rate to measure.
    const noise = this.#inexact ? system.tolerance : NOISE_ROUNDINGS * weights.rounding;
    for (let iteration = 1, previous = 0; ; iteration++) {
      model.stats.newtonIterations++;
      system.provisional = iteration === 1 && this.maxIterations > 1;
      const solved = engine.solve(system.residual, update);
      system.provisional = false;
      let norm = model.reductions.rootMean(model.kernels.correctStep(history.frame, policy.updateScale));
      if (coupling !== undefined && solved && norm < Infinity)
        norm = Math.max(norm, coupling.iterate(iteration));
      if (!solved || !(norm < Infinity)) return this.classify(solved ? "diverged" : "linear-failed");
      const rate = iteration > 1 ? norm / previous : MAX_CONTRACTION_RATE;
      previous = norm;
      const last = iteration >= this.maxIterations || rate > MAX_CONTRACTION_RATE;
      const goal = last || iteration >= this.#tightIterations ? tolerance : aim;
      const small =
        norm <= noise || isWithin(goal, norm, rate) || (last && fresh && this.#stalledByRounding(norm));
      if (last && !small && iteration > 1) return "diverged";
      const verdict = convergence.judge(iteration, small, goal, fresh);
      if (verdict === "converged") {
        // A first iterate costs no second one, but what the bound leaves is noise that shortens the steps.
        const left = iteration === 1 && convergence.bound <= goal ? convergence.bound : 0;
        if (iteration === 1) policy.charge((SECOND_ITERATION_COST * left) / goal, left / norm);
        else policy.charge(iteration - 2 + SECOND_ITERATION_COST, rate < MAX_CONTRACTION_RATE ? rate : 0);
        return undefined;
      }
      if (verdict === "diverged" || (last && !small)) return this.classify("diverged");
    }
  }

  protected classify(outcome: StepFailure): StepFailure {
    const { model, system } = this.context;
    return model.reductions.isFinite(system.residual.address) ? outcome : "not-finite";
  }

  /** Rounding in a constraint reaches variables of index 2 or 3 multiplied by α or α², and no iteration removes it. */
  #stalledByRounding(norm: number): boolean {
    const { system, engine, update, weights } = this.context;
    if (!weights.excludesAny) return false;
    if (!(weights.testedNorm(update.address) <= this.tolerance)) return false;
    system.evaluate();
    return norm <= roundingFloor(system, engine, update);
  }

  #constrain(constraints: Constraints): StepFailure | undefined {
    const { history } = this;
    const { system, weights, update } = this.context;
    const { kernels, size } = system.model;
    if (!constraints.project(history.differences, system.y.address)) {
      constraints.refusals = 0;
      return undefined;
    }
    const shift = constraints.shift.address;
    if (weights.norm(shift) > this.tolerance) {
      kernels.copy(size, shift, update.address);
      constraints.refuse(history.differences, system.y.address);
      return "constrained";
    }
    // An overshoot no larger than Newton's own error is simply removed.
    kernels.linearSum(size, 1, history.correction.address, -1, shift, history.correction.address);
    kernels.linearSum(size, 1, system.yp.address, -system.alpha, shift, system.yp.address);
    return undefined;
  }
}
