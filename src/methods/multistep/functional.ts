import type { Linearization } from "../../derivatives/linearization.js";
import type { LinearEngine } from "../../linear/engine.js";
import { BuiltInSolver } from "../../linear/solver.js";
import type { LinearSolver } from "../../linear/types.js";
import type { OdeModel } from "../../model/ode.js";
import type { StepFailure } from "../../nonlinear/context.js";
import { NOISE_ROUNDINGS, isWithin } from "../../nonlinear/contraction.js";
import { toleranceFactor } from "../../nonlinear/convergence.js";
import { allKernels } from "../../wasm/extra.js";
import { Corrector } from "./corrector.js";

/** One update may grow this much where variables of unlike tolerances drive each other (SUNDIALS paper, section 2.1). */
const MAX_RATE = 2;

/** A rate measured along one update is not trusted below this, and is taken to worsen by this factor a step. */
const BEST_RATE = 0.005;
const AGEING = 1.4;

/** A mean rate above this is a sign of stiffness. Each new rate has this weight in the mean. */
const STIFF_RATE = 0.25;
const RATE_WEIGHT = 0.05;

/** Functional iteration is Newton's method with J = α·I. This serves whatever else solves with a step's matrix. */
export function noMatrix(): LinearSolver {
  const bind = (system: Linearization): LinearEngine => ({
    iterative: true,
    keepsJacobian: true,
    factorCost: 0,
    evaluationCost: 0,
    setup: () => true,
    solve(rightSide, x) {
      system.model.kernels.scale(system.model.size, 1 / system.alpha, rightSide.address, x.address);
      return true;
    },
  });
  return new BuiltInSolver("none", bind, true);
}

/** Solves a step's equations by substituting f for y′. It contracts at about ‖∂f/∂y‖/α, so not on a stiff problem. */
export class FunctionalCorrector extends Corrector {
  private readonly model = this.context.model as OdeModel;
  private readonly kernels = allKernels(this.model.kernels);
  /** The last rate times its α, which grows while it goes unmeasured. */
  private stiffness = Infinity;
  private meanRate = 0;

  override get seemsStiff(): boolean {
    return this.meanRate > STIFF_RATE;
  }

  protected override converge(): StepFailure | undefined {
    const { model, history, tolerance } = this;
    const { system, weights } = this.context;
    const alpha = Math.abs(system.alpha);
    const aim = toleranceFactor(history.order) * tolerance;
    let rate = (this.stiffness *= AGEING) / alpha;
    let previous = 0;
    for (let iteration = 1; ; iteration++) {
      model.evaluateRhs(system.t, system.residual);
      model.stats.newtonIterations++;
      let norm = model.reductions.rootMean(this.kernels.substituteStep(history.frame));
      if (this.coupling !== undefined && norm < Infinity)
        norm = Math.max(norm, this.coupling.iterate(iteration));
      if (!(norm < Infinity)) return this.classify("diverged");
      if (iteration > 1) {
        rate = norm / previous;
        this.meanRate += RATE_WEIGHT * ((rate < 1 ? rate : 1) - this.meanRate);
        this.stiffness = (rate > BEST_RATE ? rate : BEST_RATE) * alpha;
      }
      if (isWithin(iteration > 1 ? tolerance : aim, norm, rate) || norm <= NOISE_ROUNDINGS * weights.rounding)
        return undefined;
      if (iteration === this.maxIterations || (iteration > 1 && rate > MAX_RATE)) return "diverged";
      previous = norm;
      model.stage(system, system.residual);
    }
  }
}
