import type { SolverErrorCode } from "../core/errors.js";
import { Failure } from "../core/failure.js";
import { formatNumber } from "../core/format.js";
import type { Stepper } from "../driver/stepper.js";
import { shortestStep } from "../driver/time.js";
import { explainBlowUp } from "../linear/diagnosis/blow-up.js";
import { explainRounding } from "../linear/diagnosis/rounding.js";
import { explainSolver } from "../linear/diagnosis/solver.js";
import { unwrittenEntries } from "../model/first-call.js";
import { dominantIndex } from "../model/weights.js";
import type { Correction } from "./corrector.js";
import type { NewtonParts } from "./parts.js";

/** The pace of a solve is first judged over this many steps. */
const WINDOW = 2048;

/** A solve that needs more steps than this is crawling, whatever `maxSteps` allows. */
const HOPELESS_STEPS = 1e7;

/** A pace, or mean step, that has grown by this factor since the last review may well go on growing. */
const RECOVERY = 2;

/** What holds the steps short lets those pass, so it is looked for at a step this many times longer. */
const LONGER = 10;

/** What was seen to go wrong. */
export interface Symptom {
  readonly kind: "start" | "crawl" | Correction;
  /** The step to look at; 0 for a steady state. */
  readonly stepSize: number;
  /** The variable that was furthest off, if that is known. */
  readonly culprit?: number | undefined;
}

/** The time in which the solution is taken to change. */
export function timeScale({ settings: { driver } }: NewtonParts): number {
  return Math.min(1, Math.abs(driver.end - driver.start)) || 1;
}

/** The variable whose entry of `errors` weighs most in the error test. */
export function dominantError({ model, weights }: NewtonParts, errors: Float64Array): number {
  return dominantIndex(
    model,
    errors,
    new Float64Array(model.workspace.heap.buffer, weights.tested, model.size),
  );
}

/** Finds why a start failed, a step failed, or the steps crawl. It names only causes that it has checked. */
export class Diagnosis {
  /** The count of steps at which `review` is due. */
  due = WINDOW;
  #window = WINDOW;
  /** At the last review. */
  #t: number;
  #pace = 0;
  #newtonFailures = 0;

  /** `explainModel` checks the causes that only one kind of equation has. */
  constructor(
    private readonly parts: NewtonParts,
    private readonly stepper: Stepper,
    private readonly explainModel?: (symptom: Symptom) => Failure | undefined,
  ) {
    this.#t = parts.settings.driver.start;
  }

  /** The causes in order, each checked at the system's point. `code` is for a fault of the linear solver. */
  findCause(symptom: Symptom, code: SolverErrorCode): Failure | undefined {
    const { parts } = this;
    const { kind, stepSize, culprit } = symptom;
    // It comes last: a singular model can be why a preconditioner fails.
    const ofEngine = kind === "crawl" ? undefined : parts.engine.explainFailure?.();
    const struggles = kind !== "crawl" || parts.model.stats.newtonFailures > this.#newtonFailures;
    // No round share of the time scale, or α could be an eigenvalue.
    const longStep = (Math.sign(stepSize) * timeScale(parts)) / (LONGER * Math.SQRT2);
    return (
      (struggles ? explainSolver(parts, stepSize, code) : undefined) ??
      explainRounding(
        parts,
        stepSize,
        Math.abs(stepSize) > Math.abs(longStep) ? stepSize : longStep,
        culprit,
      ) ??
      this.explainModel?.(symptom) ??
      ofEngine
    );
  }

  /** Why a step failed at every size tried. `errors` are those of its last try, which was the `shortest` or not. */
  explainStep(kind: Correction, errors: Float64Array, shortest: boolean): Failure {
    const { parts, stepper } = this;
    const { model, system, weights, update } = parts;
    const { stepSize } = system;
    const index =
      kind === "converged"
        ? dominantError(parts, errors)
        : dominantIndex(model, update.view, weights.all.view);
    const notFinite = kind === "not-finite" ? explainNotFinite(parts, false) : undefined;
    stepper.currentState();
    system.t = stepper.t;
    const seen = notFinite ?? describeStep(parts, kind, index, shortest);
    if (kind === "constrained") return seen;
    const culprit = kind === "converged" || kind === "diverged" ? index : undefined;
    return (
      explainBlowUp(parts, shortestStep(system.t), seen.code) ??
      // A wrong matrix can throw an iterate out of the domain of F.
      (notFinite
        ? explainSolver(parts, stepSize, "newton-failed")
        : this.findCause({ kind, stepSize, culprit }, "newton-failed")) ??
      seen
    );
  }

  explainCrawl(): Failure | undefined {
    const { parts, stepper } = this;
    stepper.currentState();
    parts.system.t = stepper.t;
    const culprit = dominantError(parts, stepper.localErrors());
    return this.findCause({ kind: "crawl", stepSize: LONGER * stepper.stepSize, culprit }, "too-many-steps");
  }

  /** Ends a solve that cannot reach the end at its pace, if a cause is found. Otherwise it evaluates nothing. */
  review(): void {
    const { model, settings } = this.parts;
    const { t } = this.stepper;
    const { end, maxSteps } = settings.driver;
    const remaining = Number.isFinite(end) ? end - t : 1;
    const pace = Math.abs(t - this.#t) / this.#window;
    if (pace <= RECOVERY * this.#pace && Math.abs(remaining) > pace * Math.min(maxSteps, HOPELESS_STEPS)) {
      const failure = this.explainCrawl();
      if (failure) throw failure;
      this.#window *= 2;
    }
    this.#t = t;
    this.#pace = pace;
    this.#newtonFailures = model.stats.newtonFailures;
    this.due += this.#window;
  }
}

/** What was seen of a step that failed, with the variable at `index` furthest off. */
function describeStep(parts: NewtonParts, kind: Correction, index: number, shortest: boolean): Failure {
  const { model, system } = parts;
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
    return new Failure(
      "newton-failed",
      `the linear solver failed even with ${step}.\nUse a better preconditioner, or a direct solver.`,
    );
  }
  const state = `${variable} = ${formatNumber(system.y.view[index])}`;
  const remedy = "If F jumps here, add a breakpoint or an event. If not, check that it has a solution.";
  if (shortest) {
    return new Failure(
      "step-too-small",
      `${state} needs less than ${step}, which ` +
        (Math.abs(system.stepSize) <= 1.001 * parts.settings.minStep
          ? `minStep forbids.\nLower minStep. ${remedy}`
          : `is below the rounding of t.\n${remedy} If it is only fast, loosen the tolerances, or count t from nearer here.`),
    );
  }
  return kind === "converged"
    ? new Failure("error-test-failed", `the error in ${state} is too large even with ${step}.\n${remedy}`)
    : new Failure(
        "newton-failed",
        `Newton's method does not converge for ${state}, even with ${step}.\n${remedy}`,
      );
}

/** The system's residual holds a value that is not finite. */
export function explainNotFinite(
  { model, system }: Pick<NewtonParts, "model" | "system">,
  atStart: boolean,
): Failure {
  const index = system.residual.view.findIndex((value) => !Number.isFinite(value));
  const value = system.residual.view[index];
  const equation = model.equation(index);
  if (unwrittenEntries(model, system.t, system).includes(index)) {
    return new Failure(
      "not-finite",
      `the ${model.callback} did not write ${equation}.\nAssign it on every branch.`,
    );
  }
  return new Failure(
    "not-finite",
    atStart
      ? `${equation} is ${value} at the start.\nLook for a division by zero, a logarithm or a root, and guess values within its domain.`
      : `${equation} is ${value} however short the step.\n` +
          "The solution leaves its domain here. End the solve before that, or keep the variables inside with constraints.",
  );
}

export function explainSingular(): Failure {
  return new Failure(
    "singular-system",
    "the Jacobian or its preconditioner is singular or not finite here.\n" +
      "Look for an equation that is flat or infinitely steep at this state, or that follows from others.",
  );
}
