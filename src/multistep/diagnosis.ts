import { Failure } from "../core/failure.js";
import { formatNumber } from "../core/format.js";
import { shortestStep } from "../driver/time.js";
import { unwrittenEntries } from "../model/first-call.js";
import { dominantIndex } from "../model/weights.js";
import type { Correction } from "./corrector.js";
import type { History } from "./history.js";
import type { NewtonParts } from "./parts.js";

/** A variable blows up if it doubles within this many roundings of t, or is past this size. */
const BLOW_UP_ROUNDINGS = 1e5;
const BLOW_UP_SIZE = 1e100;

/** The variable whose entry of `errors` weighs most in the error test. */
export function dominantError({ model, weights }: NewtonParts, errors: Float64Array): number {
  return dominantIndex(
    model,
    errors,
    new Float64Array(model.workspace.heap.buffer, weights.tested, model.size),
  );
}

/** The variable that was furthest off in a step that failed. */
export function findCulprit(parts: NewtonParts, history: History, correction: Correction): number {
  return correction === "converged"
    ? dominantError(parts, history.correction.view)
    : dominantIndex(parts.model, parts.update.view, parts.weights.all.view);
}

/** Moves the system back to the last accepted step, and blames what was `seen` on a blow-up if there is one. */
export function blameBlowUp(
  { model, system, settings }: NewtonParts,
  history: History,
  seen: Failure,
): Failure {
  history.interpolate((system.t = history.t), 0, system.y.address);
  history.interpolate(history.t, 1, system.yp.address);
  const instant = Math.sign(system.stepSize) * BLOW_UP_ROUNDINGS * shortestStep(system.t);
  const index = system.y.view.findIndex(
    (y, i) =>
      Math.abs(y) > 10 * (Math.abs(settings.y0[i]) || 1) &&
      (instant * system.yp.view[i]) / y > (Math.abs(y) > BLOW_UP_SIZE ? 0 : 1),
  );
  if (index < 0) return seen;
  return new Failure(
    seen.code,
    `the solution blows up: ${model.variable(index)} has reached ${formatNumber(system.y.view[index])}.\n` +
      "End the solve before that, or correct the equations.",
  );
}

/**
 * What was seen of a step that failed at every size tried, with the variable at `index` furthest off.
 * `shortest`: the last try could not have been shorter.
 */
export function describeStepFailure(
  parts: NewtonParts,
  history: History,
  correction: Correction,
  index: number,
  shortest: boolean,
): Failure {
  const { model, system } = parts;
  if (correction === "not-finite") return explainNotFinite(parts, false);
  if (correction === "singular") return explainSingular(parts);
  const step = `a step of ${formatNumber(system.stepSize)}`;
  const variable = model.variable(index);
  if (correction === "constrained") {
    return new Failure(
      "constraint-violated",
      `${variable} breaks its constraint even with ${step}.\n` +
        "The equations drive it across zero: correct them, drop the constraint, or stop there with an event.",
    );
  }
  if (correction === "linear-failed") {
    return new Failure(
      "newton-failed",
      `the linear solver failed even with ${step}.\nUse a better preconditioner, or a direct solver.`,
    );
  }
  const state = `${variable} = ${formatNumber(model.workspace.heap.doubles[history.differences / 8 + index])}`;
  const remedy = "If F jumps here, add a breakpoint or an event. If not, check that it has a solution.";
  if (shortest) {
    const bound =
      Math.abs(system.stepSize) <= 1.001 * parts.settings.minStep ? "minStep" : "the rounding of t";
    return new Failure(
      "step-too-small",
      `${state} needs less than ${step}, which ${bound} forbids.\n${remedy}`,
    );
  }
  return correction === "converged"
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

export function explainSingular({ model }: NewtonParts): Failure {
  return new Failure(
    "singular-system",
    `the ${model.reductions.wholeSize} equations do not determine the variables: their Jacobian is singular or not finite.\n` +
      "Check that the residual uses every variable, and that no equation repeats another.",
  );
}
