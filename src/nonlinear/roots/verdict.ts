// What the user is told of where a search ended.
import { Failure } from "../../core/failure.js";
import { formatNumber } from "../../core/format.js";
import type { Iterate } from "./iterate.js";
import type { Newton, Outcome } from "./newton.js";
import { measureRows, probe } from "./probes.js";
import { isRounding, LEAST_NORMAL } from "./root-test.js";

/** A constrained variable below this share of its typical size is at its bound. */
const AT_BOUND = 1e-9;

/** This many bisections leave far more than this share of a function that reaches zero as a modest power does. */
const BISECTIONS = 30;
const FADED = 1e-100;

/** Names the equation that is furthest from zero, in units of what a move by the tolerances changes it. */
export function describeMiss(iterate: Iterate): string {
  const changes = measureRows(iterate, iterate.scales.tolerances(iterate.base), 1);
  const distances = iterate.system.residual.view.map((miss, i) => Math.abs(miss) / changes[i] || 0);
  const worst = iterate.model.reductions.worst(distances);
  return `${iterate.model.equation(worst)} stays at ${formatNumber(iterate.system.residual.view[worst])}`;
}

export function explainStall(iterate: Iterate, outcome: Outcome, distance: number): Failure {
  const { model, settings, base, scales, system } = iterate;
  const failure = (cause: string, remedy: string): Failure =>
    new Failure("no-root-found", `${describeMiss(iterate)}, ${cause}.\n${remedy}`);
  if (isRounding(iterate)) {
    return failure(
      "which is the rounding in F",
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
  const bound = model.reductions.first(
    base.view.findIndex(
      (value, i) => !!settings.constraints?.[i] && Math.abs(value) * scales.uScale.view[i] < AT_BOUND,
    ),
  );
  if (bound >= 0) return failure(`with ${model.variable(bound)} held at zero by its constraint`, remedy);
  const changes = measureRows(iterate, scales.tolerances(base), 1);
  if (
    model.reductions.any(changes.some((change, i) => change === 0 && system.residual.view[i] !== 0)) &&
    outcome === "singular"
  )
    return failure("where F is flat", `${remedy} If the variables are huge, set uScale.`);
  if (outcome === "singular") return failure("where the Jacobian is singular or not finite", remedy);
  return distance <= 1
    ? failure(
        "and does not pass through zero, although Newton's update is within the tolerances",
        `${remedy} F may have a kink, a jump or noise here. If this residual is small enough, set residualTolerance above it.`,
      )
    : failure("and no step reduces the residual", remedy);
}

/** Refuses a zero that comes from underflow, and warns where a root may not be what the user is after. */
export function reviewRoot(iterate: Iterate, newton: Newton): void {
  const { model, scales, base, system } = iterate;
  if (newton.enclosed) return;
  if (newton.endedSlowly) {
    model.warn(
      "multiple-root",
      "the last steps converged slowly, so the root is multiple, or F varies on a finer scale than the tolerances. " +
        "If the variables are tiny, set uScale or atol.",
    );
  }
  if (!model.reductions.any(system.residual.view.includes(0))) return;
  const [ahead, behind] = [1, -1].map((side) => probe(iterate, scales.tolerances(base), side, 0).slice());
  const flat = model.reductions.first(
    system.residual.view.findIndex((value, i) => value === 0 && (ahead[i] === 0 || behind[i] === 0)),
  );
  if (flat < 0) return;
  if (underflows(iterate, flat)) {
    throw new Failure(
      "no-root-found",
      `${model.equation(flat)} fades away here, and is zero only because it underflows.\nGive a closer u0, or set maxStep.`,
    );
  }
  if (!model.reductions.any(ahead[flat] === 0 && behind[flat] === 0)) return;
  model.warn(
    "flat-residual",
    `${model.equation(flat)} is zero all around the result, which it therefore does not fix.`,
  );
}

/**
 * Bisects for where the equation becomes zero on the way from the first guess, or from u = 0 if it was zero there
 * already, and looks how small it gets.
 */
function underflows(iterate: Iterate, equation: number): boolean {
  const { direction, base, system, settings } = iterate;
  const missAt = (share: number): number => {
    iterate.tryDamping(share);
    return iterate.model.reductions.maximum(Math.abs(system.residual.view[equation] ?? 0));
  };
  const moved = iterate.model.reductions.any(!!iterate.firstGuess.residual.view[equation]);
  base.view.forEach((value, i) => (direction.view[i] = moved ? value - settings.u0[i] : value));
  const first = missAt(1);
  let last = first;
  for (let count = 0, zero = 0, nonzero = 1; count < BISECTIONS; count++) {
    const middle = (zero + nonzero) / 2;
    const miss = missAt(middle);
    if (miss === 0) zero = middle;
    else [nonzero, last] = [middle, miss];
  }
  iterate.retreat();
  return first > 0 && (last / first < FADED || last < LEAST_NORMAL);
}
