import { Failure } from "../../core/failure.js";
import { formatNumber } from "../../core/format.js";
import { unwrittenEntries } from "../../model/first-call.js";
import { dominantIndex } from "../../model/weights.js";
import type { Correction } from "../corrector.js";
import type { History } from "../history.js";
import type { NewtonParts } from "../parts.js";

/** Why a step failed at every size tried. `shortest`: the last try could not have been shorter. */
export function explainStepFailure(
  parts: NewtonParts,
  history: History,
  correction: Correction,
  shortest: boolean,
): Failure {
  const { model, system, weights, update } = parts;
  if (correction === "not-finite") return explainNotFinite(parts, false);
  if (correction === "singular") return explainSingular(parts);
  const step = `a step of ${formatNumber(system.stepSize)}`;
  const tested = new Float64Array(model.workspace.heap.buffer, weights.tested, model.size);
  const index =
    correction === "converged"
      ? dominantIndex(history.correction.view, tested)
      : dominantIndex(update.view, weights.all.view);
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
  const remedy =
    "If the solution blows up here, the model has no solution beyond. If F jumps here, add a breakpoint or an event.";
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
export function explainNotFinite({ model, system }: NewtonParts, atStart: boolean): Failure {
  const index = system.residual.view.findIndex((value) => !Number.isFinite(value));
  const value = system.residual.view[index];
  const equation = model.equation(index);
  if (unwrittenEntries(model, system.t, system).includes(index)) {
    return new Failure("not-finite", `the residual did not write ${equation}.\nAssign it on every branch.`);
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
    `the ${model.size} equations do not determine the variables: their Jacobian is singular or not finite.\n` +
      "Check that the residual uses every variable, and that no equation repeats another.",
  );
}
