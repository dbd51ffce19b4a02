// What the user is told of where a search ended.
import { Failure } from "../core/failure.js";
import { formatNumber } from "../core/format.js";
import { furthestEquation, isBalanced, measureRows } from "./evidence.js";
import type { Iterate } from "./iterate.js";
import type { Newton, Outcome } from "./newton.js";

/** A constrained variable below this share of its typical size is at its bound. */
const AT_BOUND = 1e-9;

/** This many bisections leave far more than this share of a function that reaches zero as a modest power does. */
const BISECTIONS = 30;
const FADED = 1e-100;

export function describeMiss(iterate: Iterate): string {
  const worst = furthestEquation(iterate);
  return `${iterate.model.equation(worst)} stays at ${formatNumber(iterate.system.residual.view[worst])}`;
}

export function explainStall(iterate: Iterate, outcome: Outcome): Failure {
  const { model, settings, base, scales } = iterate;
  const failure = (cause: string, remedy: string): Failure =>
    new Failure("no-root-found", `${describeMiss(iterate)}, ${cause}.\n${remedy}`);
  if (isBalanced(iterate)) {
    return failure(
      "which may be the rounding in F, or a jump or kink in it",
      `If that is small enough, loosen ${settings.residualTolerance ? "residualTolerance" : "rtol and atol"}.`,
    );
  }
  if (outcome === "linear-failed") {
    return failure(
      "and the linear solver makes no progress",
      "Check that there is a root. Use a better preconditioner, a larger maxKrylov, or a direct solver.",
    );
  }
  const given = settings.derivatives.jacobian ?? settings.derivatives.jacobianTimes;
  const remedy = `Check that there is a root${given ? " and that your Jacobian is right" : ""}, and give a closer u0.`;
  const bound = base.view.findIndex(
    (value, i) => !!settings.constraints?.[i] && Math.abs(value) * scales.uScale.view[i] < AT_BOUND,
  );
  if (bound >= 0) return failure(`with ${model.variable(bound)} held at zero by its constraint`, remedy);
  return outcome === "singular"
    ? failure("where the Jacobian is singular or not finite", remedy)
    : failure("and no step reduces the residual", remedy);
}

/** Refuses a zero that comes from underflow, and warns where a root may not be what the user is after. */
export function reviewRoot(iterate: Iterate, newton: Newton): void {
  const { model } = iterate;
  if (newton.endedSlowly) {
    model.warn(
      "multiple-root",
      "the last steps converged slowly, so the root is multiple, or F varies on a finer scale than the tolerances. " +
        "If the variables are tiny, set uScale or atol.",
    );
  }
  if (iterate.residualNorm() > 0) return;
  const flat = model.reductions.first(
    measureRows(iterate, iterate.scales.tolerances(iterate.base), 1).indexOf(0),
  );
  if (flat < 0) return;
  if (underflows(iterate, flat)) {
    throw new Failure(
      "no-root-found",
      `${model.equation(flat)} fades away here, and is zero only because it underflows.\nGive a closer u0, or set maxStep.`,
    );
  }
  model.warn(
    "flat-residual",
    `${model.equation(flat)} is zero all around the result, which it therefore does not fix.`,
  );
}

/** Bisects for where the equation becomes zero on the way from the first guess, and looks how small it gets there. */
function underflows(iterate: Iterate, equation: number): boolean {
  const { direction, base, system, settings } = iterate;
  base.view.forEach((value, i) => (direction.view[i] = value - settings.u0[i]));
  const missAt = (share: number): number => {
    iterate.tryShare(share);
    return iterate.model.reductions.maximum(Math.abs(system.residual.view[equation] ?? 0));
  };
  const first = missAt(1);
  let last = first;
  for (let count = 0, zero = 0, nonzero = 1; count < BISECTIONS; count++) {
    const middle = (zero + nonzero) / 2;
    const miss = missAt(middle);
    if (miss === 0) zero = middle;
    else [nonzero, last] = [middle, miss];
  }
  iterate.retreat();
  return last / first < FADED;
}
