import { Failure } from "../core/failure.js";
import type { Stepper } from "../driver/stepper.js";
import { KRYLOV_REMEDY } from "../linear/diagnosis/solver.js";
import { type Trial, tryNewton, succeeded, experiment } from "../linear/diagnosis/trial.js";
import type { SolverContext } from "../nonlinear/context.js";
import type { Workspace } from "../wasm/workspace.js";
import { type Diagnosis, dominantError } from "./diagnosis.js";

/** The pace of a solve is first judged over this many steps, or failures of a Krylov solver, which cost far more. */
const WINDOW = 2048;
const KRYLOV_WINDOW = 100;

/** A solve that needs more steps than this has stagnated, whatever `maxSteps` allows. */
const HOPELESS_STEPS = 1e7;

/** A pace, or mean step, that has grown by this factor since the last review may well go on growing. */
const RECOVERY = 2;

/** What holds the steps short lets those pass, so it is looked for at a step this many times longer. */
const LONGER = 4;

/** Failures set the step size if there is one in this many steps. After each, the controller holds back for some 30. */
const STEPS_PER_FAILURE = 100;

/** An error below this many tolerances would allow twice the step at order 5. */
const SMALL_ERROR = 2 ** -6;

/** Ends a solve that has stagnated for a cause that can be named, and says what limits the steps. */
export class ProgressMonitor {
  private windows = 1;
  /** At the last review. */
  private before = { t: 0, pace: 0, steps: 0, newtonFailures: 0, linearFailures: 0 };

  constructor(
    private readonly context: SolverContext,
    private readonly stepper: Stepper,
    private readonly diagnosis: Diagnosis,
  ) {
    this.before.t = context.settings.driver.start;
  }

  isDue(): boolean {
    const { before, windows } = this;
    const { model, policy } = this.context;
    return (
      model.stats.steps - before.steps >= WINDOW * windows ||
      (policy.inexact !== undefined &&
        model.stats.newtonFailures - before.newtonFailures >= KRYLOV_WINDOW * windows)
    );
  }

  /** Throws if the solve cannot reach the end at its pace, and a cause is found. Otherwise it evaluates nothing. */
  review(): void {
    const { model, settings } = this.context;
    const { t } = this.stepper;
    const { end, maxSteps } = settings.driver;
    const { steps, newtonFailures, linearFailures } = model.stats;
    const remaining = Number.isFinite(end) ? Math.abs(end - t) : 1;
    const pace = Math.abs(t - this.before.t) / (steps - this.before.steps);
    if (pace <= RECOVERY * this.before.pace && remaining > pace * Math.min(maxSteps, HOPELESS_STEPS)) {
      const failure = this.findCause();
      if (failure) throw failure;
      this.windows *= 2;
    }
    this.before = { t, pace, steps, newtonFailures, linearFailures };
  }

  /** A checked cause of steps that are far too short, or else what limits them, as a message names it. */
  explain(seemsStiff: boolean): Failure | string {
    const limiter = this.findLimiter(seemsStiff);
    return this.findCause() ?? limiter;
  }

  private findCause(): Failure | undefined {
    const { context, stepper, diagnosis } = this;
    diagnosis.restoreState();
    const newtonFails = this.isFrequent("newtonFailures");
    // Where failures set the step size, the largest error says nothing of their cause.
    const culprit = newtonFails ? undefined : dominantError(context, stepper.localErrors());
    const symptom = {
      kind: "stagnation",
      stepSize: LONGER * stepper.stepSize,
      culprit,
      newtonFails,
    } as const;
    const cause = diagnosis.findCause(symptom, "too-many-steps");
    if (cause || !newtonFails || !this.isFrequent("linearFailures")) return cause;
    return new Failure(
      "too-many-steps",
      `the Krylov solver fails on steps much longer than ${stepper.stepSize.toPrecision(2)}.\n${KRYLOV_REMEDY}`,
    );
  }

  private findLimiter(seemsStiff: boolean): string {
    const { context, stepper } = this;
    const { model, system, engine, settings } = context;
    if (Math.abs(stepper.stepSize) >= 0.999 * settings.maxStep) return "maxStep";
    stepper.currentState();
    // A jump in f strains functional iteration too, but does not stop it from removing a small error.
    const iterate = (workspace: Workspace): Trial | undefined => tryNewton(system, engine, workspace);
    if (seemsStiff && !succeeded(experiment(context, LONGER * stepper.stepSize, iterate)))
      return 'stiffness, which calls for method: "bdf" with iteration: "newton"';
    const errors = stepper.localErrors();
    const large = errors.some((error, i) => Math.abs(error * stepper.weights.view[i]) > SMALL_ERROR);
    if (!model.reductions.any(large) && this.isFrequent("newtonFailures"))
      return "failures of Newton's method";
    return stepper.augmentation?.limiter || model.variable(dominantError(context, errors));
  }

  /** Since the last review. */
  private isFrequent(failures: "newtonFailures" | "linearFailures"): boolean {
    const [now, before] = [this.context.model.stats, this.before];
    return STEPS_PER_FAILURE * (now[failures] - before[failures]) > now.steps - before.steps;
  }
}
