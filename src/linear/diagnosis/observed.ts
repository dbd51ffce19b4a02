import { Failure } from "../../core/failure.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { unwrittenEntries } from "../../model/first-call.js";

/** The system's residual holds a value that is not finite. */
export function explainNotFinite({ system }: { readonly system: Linearization }, atStart: boolean): Failure {
  const { model } = system;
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
