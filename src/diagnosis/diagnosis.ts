import type { SolverErrorCode } from "../core/errors.js";
import { Failure } from "../core/failure.js";
import { formatNumber } from "../core/format.js";
import type { Stepper } from "../driver/stepper.js";
import { shortestStep } from "../driver/time.js";
import { explainBlowUp } from "../linear/diagnosis/blow-up.js";
import { explainNotFinite, explainSingular } from "../linear/diagnosis/observed.js";
import { explainRounding } from "../linear/diagnosis/rounding.js";
import { explainSolver, KRYLOV_REMEDY } from "../linear/diagnosis/solver.js";
import { dominantIndex } from "../model/weights.js";
import type { StepFailure, SolverContext } from "../nonlinear/context.js";

/** What was seen to go wrong. */
export interface Symptom {
  readonly kind: "start" | "stagnation" | StepFailure;
  /** The step to look at; 0 for a steady state. */
  readonly stepSize: number;
  /** The variable that was furthest off, if that is known. */
  readonly culprit?: number | undefined;
  /** In a stagnation, whether failures of Newton's method set the step size. */
  readonly newtonFails?: boolean;
}

/** The time in which the solution is taken to change. */
export function timeScale({ settings: { driver } }: SolverContext): number {
  return Math.min(1, Math.abs(driver.end - driver.start)) || 1;
}

/** The variable whose entry of `errors` weighs most in the error test. */
export function dominantError({ model, weights }: SolverContext, errors: Float64Array): number {
  return dominantIndex(
    model,
    errors,
    new Float64Array(model.workspace.heap.buffer, weights.tested, model.size),
  );
}

/** Finds why a start failed, a step failed, or the solve stagnates. It names only causes that it has checked. */
export class Diagnosis {
  /** `explainModel` checks the causes that only one kind of equation has. */
  constructor(
    private readonly context: SolverContext,
    private readonly stepper: Stepper,
    private readonly explainModel?: (symptom: Symptom) => Failure | undefined,
  ) {}

  /** The causes in order, each checked at the system's point. `seen` has the code for those that have none. */
  findCause(symptom: Symptom, seen: SolverErrorCode): Failure | undefined {
    const { context } = this;
    const { kind, stepSize, culprit } = symptom;
    const stagnates = kind === "stagnation";
    // Asked first, as the checks use the engine. Used last, as a singular model can be why a preconditioner fails.
    const ofEngine = stagnates ? undefined : context.engine.explainFailure?.();
    const code = stagnates ? seen : kind === "start" ? "no-consistent-start" : "newton-failed";
    // No round share of the time scale, or α could be an eigenvalue.
    const long = Math.max(Math.abs(stepSize), timeScale(context) / (10 * Math.SQRT2));
    const ofSolver = stagnates && !symptom.newtonFails ? undefined : explainSolver(context, stepSize, code);
    // A high index makes J ill-conditioned at short steps, which a Krylov solver feels first.
    const also = ofSolver?.code === code && context.engine.inexact && this.explainModel?.(symptom);
    if (also) return new Failure(code, `${ofSolver.message}\nAlso, ${also.message}`);
    return (
      ofSolver ??
      (stagnates || kind === "start"
        ? undefined
        : explainBlowUp(context, shortestStep(context.system.t), seen)) ??
      (kind === "not-finite"
        ? undefined
        : (explainRounding(context, stepSize, Math.sign(stepSize) * long, culprit) ??
          this.explainModel?.(symptom))) ??
      ofEngine
    );
  }

  /** Why a step failed at every size tried. `errors` are those of its last try, which was the `shortest` or not. */
  explainStep(kind: StepFailure, errors: Float64Array, shortest: boolean): Failure {
    const { context } = this;
    const { model, system, weights, update } = context;
    const index =
      kind === "inaccurate"
        ? dominantError(context, errors)
        : dominantIndex(model, update.view, weights.all.view);
    const notFinite = kind === "not-finite" ? explainNotFinite(context, false) : undefined;
    this.restoreState();
    const seen = notFinite ?? describeStep(context, kind, index, shortest);
    if (kind === "constrained") return seen;
    const culprit = kind === "inaccurate" || kind === "diverged" ? index : undefined;
    return this.findCause({ kind, stepSize: system.stepSize, culprit }, seen.code) ?? seen;
  }

  /** Puts the system at the last accepted step. */
  restoreState(): void {
    this.stepper.currentState();
    this.context.system.t = this.stepper.t;
  }
}

/** What was seen of a step that failed, with the variable at `index` furthest off. */
function describeStep(context: SolverContext, kind: StepFailure, index: number, shortest: boolean): Failure {
  const { model, system } = context;
  if (kind === "singular") return explainSingular();
  const step = `a step of ${formatNumber(system.stepSize)}`;
  const variable = model.variable(index);
  if (kind === "constrained") {
    return new Failure(
      "constraint-violated",
      `${variable} breaks its constraint even with ${step}.\n` +
        "The equations drive it across zero: correct them, drop the constraint, or stop there with an event.",
    );
  }
  if (kind === "linear-failed") {
    return new Failure("newton-failed", `the linear solver failed even with ${step}.\n${KRYLOV_REMEDY}`);
  }
  const state = `${variable} = ${formatNumber(system.y.view[index])}`;
  const remedy = "If F jumps here, add a breakpoint or an event. If not, check that it has a solution.";
  if (shortest) {
    return new Failure(
      "step-too-small",
      `${state} needs less than ${step}, which ` +
        (Math.abs(system.stepSize) <= 1.001 * context.settings.minStep
          ? `minStep forbids.\nLower minStep. ${remedy}`
          : `is below the rounding of t.\n${remedy} If it is only fast, loosen the tolerances, or count t from nearer here.`),
    );
  }
  return kind === "inaccurate"
    ? new Failure("error-test-failed", `the error in ${state} is too large even with ${step}.\n${remedy}`)
    : new Failure(
        "newton-failed",
        `Newton's method does not converge for ${state}, even with ${step}.\n${remedy}`,
      );
}
