import { Failure } from "../../core/failure.js";
import { emptyStats } from "../../core/stats.js";
import { AdaptiveStepper } from "../../methods/adaptive.js";
import { BDF } from "../../methods/multistep/bdf/formula.js";
import { noMatrix } from "../../methods/multistep/functional.js";
import { MultistepMethod } from "../../methods/multistep/method.js";
import { Model, type State } from "../../model/model.js";
import type { StepFailure } from "../../nonlinear/context.js";
import { type StepSettings, STEP_TUNING } from "../../nonlinear/settings.js";
import { Clock } from "./clock.js";
import { AdjointCorrector } from "./corrector.js";
import { layOut, type Blocks } from "./layout.js";
import type { AdjointSystem } from "./system.js";
import { AdjointTolerances } from "./tolerances.js";

export interface BackwardSettings extends StepSettings {
  readonly adjoint: AdjointSystem;
  readonly blocks: Blocks;
  readonly accuracy: AdjointTolerances;
  readonly clock: Clock;
}

/** A kink in F is a jump in the adjoint system, and closing in on one takes many cuts. */
const MAX_FAILURES = 60;

/** No step is longer than this many of any forward step that it overlaps, so it cannot leap over a front. */
const MAX_FORWARD_STEPS = 3;

/** The first step is at most this share of the way to go. */
const SHARE_OF_STRETCH = 0.0809017;

/** Steps the adjoint system by BDF, from the end of the solve toward its start. */
export class BackwardStepper extends AdaptiveStepper<BackwardSettings> {
  constructor(adjoint: AdjointSystem) {
    const blocks = layOut(adjoint);
    const forward = adjoint.forward.driver.stepper.settings;
    const params = new Float64Array(0);
    const model = { ...forward.model, size: blocks.total, params, names: undefined };
    const settings: BackwardSettings = {
      ...forward,
      model,
      // The corrector writes the weights and solves the equations itself.
      tolerances: { rtol: 0, atol: Infinity, errorWeights: undefined },
      linearSolver: noMatrix(),
      constraints: undefined,
      minStep: 0,
      tuning: { ...STEP_TUNING, maxErrorTestFailures: MAX_FAILURES },
      adjoint,
      blocks,
      accuracy: new AdjointTolerances(adjoint, blocks),
      clock: new Clock(),
    };
    super(
      new Model(adjoint.model.workspace, emptyStats(), model),
      settings,
      (context) => new MultistepMethod(context, BDF, undefined, AdjointCorrector),
    );
  }

  /** Carries μ and q in `state` from one time to an earlier one. The adjoint system must be at the first, prepared. */
  cross(from: number, to: number, state: State): void {
    const { clock, adjoint, driver } = this.settings;
    const { trajectory, integral } = adjoint.forward;
    const { direction } = adjoint.forward.driver;
    const { controller, model } = this;
    clock.now = clock.stretchStart = from;
    this.restart(0, state, to - from);
    while (clock.now !== to) {
      if (model.stats.steps >= driver.maxSteps) throw tooManySteps(driver.maxSteps);
      trajectory.reachBefore(clock.now);
      if (clock.now === clock.target && clock.now !== from) clock.stretchStart = clock.now;
      clock.target = direction * (trajectory.windowStart - to) > 0 ? trajectory.windowStart : to;
      const longest = Math.min(
        trajectory.longestStepBack(clock.now, MAX_FORWARD_STEPS),
        integral?.longestStepBack(clock.now) ?? Infinity,
      );
      if (Math.abs(controller.stepSize) > 1.5 * longest) controller.stepSize = -direction * longest;
      this.step(clock.target - clock.now);
      clock.now = clock.timeAt(this.t);
      this.previousTime -= this.t;
      this.t = 0;
    }
    model.copyState(this.currentState(), state);
  }

  protected start(_t: number, _state: State, limit: number): number {
    const { adjoint, blocks, accuracy } = this.settings;
    const { system, weights } = this.context;
    const { kernels } = this.model;
    const [mu, slopes] = [system.y.address, system.yp.address];
    const lambda = blocks.lambda === undefined ? adjoint.lambda.address : mu + blocks.lambda;
    kernels.fill(blocks.total, 0, slopes);
    if (!adjoint.explicit) {
      // The factors are those of a very short step, which finds the λ that goes with μ.
      kernels.linearSum(blocks.size, adjoint.solver.rate, mu, 1, adjoint.source.address, lambda);
      adjoint.solver.solve(lambda, lambda);
    }
    adjoint.slope(lambda, slopes);
    adjoint.gradientSlope(lambda, slopes + blocks.gradient);
    accuracy.observe(mu);
    accuracy.weigh(mu, weights.all.address);
    // At order 1, a change by the root of the tolerance has an error of about the tolerance.
    const natural = 0.1 / (Math.sqrt(adjoint.forward.scales.rtol) * weights.norm(slopes));
    const longest = Math.min(SHARE_OF_STRETCH * Math.abs(limit), Math.abs(adjoint.point.stepSize));
    return Math.sign(limit) * (natural < longest ? Math.max(natural, 1e-15 * longest) : longest);
  }

  protected explainFailure(failure: StepFailure): Failure {
    if (failure === "not-finite") return this.settings.adjoint.notFinite();
    if (failure === "diverged")
      return new Failure(
        "not-finite",
        "the gradient has overflowed.\nThe solution is too sensitive over this span.",
      );
    return new Failure(
      failure === "inaccurate" ? "error-test-failed" : "singular-system",
      "the adjoint system could not be stepped back from here.\n" +
        "Check that the equations and the objective are smooth, mark their jumps with breakpoints, or loosen rtol.",
    );
  }
}

function tooManySteps(count: number): Failure {
  return new Failure(
    "too-many-steps",
    `${count} steps were not enough for the adjoint system.\n` +
      "Raise maxSteps or loosen rtol, and check that the equations and the objective are smooth.",
  );
}
