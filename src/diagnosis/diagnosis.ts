import type { SolverErrorCode } from "../core/errors.js";
import { Failure } from "../core/failure.js";
import { formatNumber } from "../core/format.js";
import type { Stats } from "../core/stats.js";
import type { Stepper } from "../driver/stepper.js";
import { shortestStep } from "../driver/time.js";
import { explainBlowUp } from "../linear/diagnosis/blow-up.js";
import { explainRounding } from "../linear/diagnosis/rounding.js";
import { explainSolver, KRYLOV_REMEDY } from "../linear/diagnosis/solver.js";
import { unwrittenEntries } from "../model/first-call.js";
import { dominantIndex } from "../model/weights.js";
import type { Correction } from "../methods/multistep/corrector.js";
import type { NewtonParts } from "../nonlinear/context.js";

/** The pace of a solve is first judged over this many steps. */
const WINDOW = 2048;

/** A solve that needs more steps than this is crawling, whatever `maxSteps` allows. */
const HOPELESS_STEPS = 1e7;

/** A pace, or mean step, that has grown by this factor since the last review may well go on growing. */
const RECOVERY = 2;

/** What holds the steps short lets those pass, so it is looked for at a step this many times longer. */
export const LONGER = 4;

/** Failures set the step size if there is one in this many steps. After each, the control holds back for some 30. */
const STEPS_PER_FAILURE = 100;

/** An error below this many tolerances would allow twice the step at order 5. */
const SLACK = 2 ** -6;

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
  #before: { t: number; pace: number } & Pick<Stats, "steps" | "newtonFailures" | "linearFailures">;

  /** `explainModel` checks the causes that only one kind of equation has. */
  constructor(
    private readonly parts: NewtonParts,
    private readonly stepper: Stepper,
    private readonly explainModel?: (symptom: Symptom) => Failure | undefined,
  ) {
    this.#before = {
      t: parts.settings.driver.start,
      pace: 0,
      steps: 0,
      newtonFailures: 0,
      linearFailures: 0,
    };
  }

  /** The causes in order, each checked at the system's point. `seen` has the code for those that have none. */
  findCause(symptom: Symptom, seen: SolverErrorCode): Failure | undefined {
    const { parts } = this;
    const { kind, stepSize, culprit } = symptom;
    const crawls = kind === "crawl";
    // Asked first, as the checks use the engine. Used last, as a singular model can be why a preconditioner fails.
    const ofEngine = crawls ? undefined : parts.engine.explainFailure?.();
    const code = crawls ? seen : kind === "start" ? "no-consistent-start" : "newton-failed";
    // No round share of the time scale, or α could be an eigenvalue.
    const long = Math.max(Math.abs(stepSize), timeScale(parts) / (10 * Math.SQRT2));
    const ofSolver =
      crawls && !this.#frequent("newtonFailures") ? undefined : explainSolver(parts, stepSize, code);
    // A high index makes J ill-conditioned at short steps, which a Krylov solver feels first.
    const also = ofSolver?.code === code && parts.engine.inexact && this.explainModel?.(symptom);
    if (also) return new Failure(code, `${ofSolver.message}\nAlso, ${also.message}`);
    return (
      ofSolver ??
      (crawls || kind === "start" ? undefined : explainBlowUp(parts, shortestStep(parts.system.t), seen)) ??
      (kind === "not-finite"
        ? undefined
        : (explainRounding(parts, stepSize, Math.sign(stepSize) * long, culprit) ??
          this.explainModel?.(symptom))) ??
      ofEngine
    );
  }

  /** Why a step failed at every size tried. `errors` are those of its last try, which was the `shortest` or not. */
  explainStep(kind: Correction, errors: Float64Array, shortest: boolean): Failure {
    const { parts } = this;
    const { model, system, weights, update } = parts;
    const index =
      kind === "converged"
        ? dominantError(parts, errors)
        : dominantIndex(model, update.view, weights.all.view);
    const notFinite = kind === "not-finite" ? explainNotFinite(parts, false) : undefined;
    this.#goBack();
    const seen = notFinite ?? describeStep(parts, kind, index, shortest);
    if (kind === "constrained") return seen;
    const culprit = kind === "converged" || kind === "diverged" ? index : undefined;
    return this.findCause({ kind, stepSize: system.stepSize, culprit }, seen.code) ?? seen;
  }

  /** Why the steps are so short, unless it is just that the solution needs them. */
  explainCrawl(): Failure | undefined {
    const { parts, stepper } = this;
    this.#goBack();
    const culprit = dominantError(parts, stepper.localErrors());
    return (
      this.findCause({ kind: "crawl", stepSize: LONGER * stepper.stepSize, culprit }, "too-many-steps") ??
      (this.#frequent("newtonFailures") && this.#frequent("linearFailures")
        ? new Failure(
            "too-many-steps",
            `the Krylov solver fails on steps much longer than ${stepper.stepSize.toPrecision(2)}.\n${KRYLOV_REMEDY}`,
          )
        : undefined)
    );
  }

  /** What keeps the steps short, where `nominal` is "maxStep" or the variable with the largest error. */
  limiter(nominal: string): string {
    const { parts, stepper } = this;
    if (nominal === "maxStep") return nominal;
    const errors = stepper.localErrors();
    const slack = !parts.model.reductions.any(
      errors.some((error, i) => Math.abs(error * stepper.weights.view[i]) > SLACK),
    );
    return this.#frequent("newtonFailures") && slack
      ? "failures of Newton's method"
      : stepper.cargo?.limiter || nominal;
  }

  /** Ends a solve that cannot reach the end at its pace, if a cause is found. Otherwise it evaluates nothing. */
  review(): void {
    const { model, settings } = this.parts;
    const { t } = this.stepper;
    const { end, maxSteps } = settings.driver;
    const remaining = Number.isFinite(end) ? Math.abs(end - t) : 1;
    const pace = Math.abs(t - this.#before.t) / this.#window;
    if (pace <= RECOVERY * this.#before.pace && remaining > pace * Math.min(maxSteps, HOPELESS_STEPS)) {
      const failure = this.explainCrawl();
      if (failure) throw failure;
      this.#window *= 2;
    }
    const { steps, newtonFailures, linearFailures } = model.stats;
    this.#before = { t, pace, steps, newtonFailures, linearFailures };
    this.due += this.#window;
  }

  /** Since the last review. */
  #frequent(failures: "newtonFailures" | "linearFailures"): boolean {
    const [now, before] = [this.parts.model.stats, this.#before];
    return STEPS_PER_FAILURE * (now[failures] - before[failures]) > now.steps - before.steps;
  }

  /** Puts the system at the last accepted step. */
  #goBack(): void {
    this.stepper.currentState();
    this.parts.system.t = this.stepper.t;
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
    return new Failure("newton-failed", `the linear solver failed even with ${step}.\n${KRYLOV_REMEDY}`);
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
      "Look for an equation that is flat or infinitely steep at this state. At the start, give a closer guess.",
  );
}
