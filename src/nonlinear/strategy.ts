import { Failure } from "../core/failure.js";
import { formatNumber } from "../core/format.js";
import { explainDefect } from "../linear/diagnosis/singular.js";
import { irregular } from "../linear/mass.js";
import { checkResidual } from "../model/first-call.js";
import { copyOut } from "../wasm/transfer.js";
import { furthestEquation, isBalanced } from "./evidence.js";
import type { Iterate } from "./iterate.js";
import { descend } from "./least-squares.js";
import type { Newton, Outcome } from "./newton.js";

/** A point with a singular Jacobian is left by these shares of each variable's size, in turn. */
const NUDGES = [1e-2, 1, 1e4];

/** The steps that Newton's method gets without its line search. */
const UNDAMPED_STEPS = 60;

/** An update below this share of the variables that does not reduce F is likely to come from its rounding. */
const NEAR_ROUNDING = 1e-6;

/** Brings the iterate from the first guess to a root, or throws with it at the point to report. */
export function findRoot(iterate: Iterate, newton: Newton): void {
  const { model, system, settings } = iterate;
  checkResidual(model, system.t, system, system.residual, "second");
  iterate.keep();
  if (!model.reductions.isFinite(system.residual.address)) {
    const bad = system.residual.view.findIndex((value) => !Number.isFinite(value));
    throw new Failure(
      "not-finite",
      `${model.equation(bad)} is ${system.residual.view[bad]} at u0.\nStart inside the domain of the residual.`,
    );
  }
  try {
    const outcome = persevere(iterate, newton);
    if (outcome === "converged") return;
    const failure = explainStall(iterate, newton, outcome);
    if (!settings.fallback || !settings.lineSearch || !leap(iterate, newton)) throw failure;
  } catch (error) {
    iterate.retreat();
    if (!isExhausted(error)) throw error;
    throw new Failure(
      error.code,
      `${error.message}: ${describeMiss(iterate, newton)}.\n` +
        "Check that there is a root, and give a closer u0. If the residual is still falling, raise maxIterations.",
    );
  }
}

function isExhausted(error: unknown): error is Failure {
  return error instanceof Failure && error.code === "too-many-iterations";
}

/** Newton's method, helped on wherever it stops. */
function persevere(iterate: Iterate, newton: Newton): Outcome {
  const { settings, system } = iterate;
  for (let nudges = 0, examined = false; ;) {
    const outcome = newton.run(settings.lineSearch);
    if (outcome === "converged") return outcome;
    const singular = outcome === "singular" || outcome === "linear-failed";
    if (singular && !examined) {
      examined = true;
      const defect = atFirstGuess(iterate, () => explainDefect(system));
      if (defect) throw defect;
    }
    if (!settings.fallback) return outcome;
    iterate.fallbacks++;
    if (descend(iterate)) continue;
    if (outcome !== "singular" || nudges === NUDGES.length || !nudge(iterate, NUDGES[nudges++]))
      return outcome;
  }
}

/** The search may have run off to where F is flat, which says nothing about the equations. */
function atFirstGuess<T>(iterate: Iterate, look: () => T): T {
  const { system, scales, settings } = iterate;
  system.y.view.set(settings.u0);
  system.evaluate();
  scales.weigh(system.y);
  const result = look();
  iterate.retreat();
  return result;
}

/** Moves every variable away from zero, where products and powers have no slope. */
function nudge(iterate: Iterate, share: number): boolean {
  const { direction, base, scales, settings } = iterate;
  base.view.forEach((value, i) => {
    const size = share * irregular(i) * (Math.abs(value) + 1 / scales.uScale.view[i]);
    direction.view[i] = (settings.constraints?.[i] || value) < 0 ? size : -size;
  });
  const longest = iterate.longestShare();
  iterate.tryShare(longest);
  const { reductions } = iterate.model;
  const finite = [iterate.system.y, iterate.system.residual].every(({ address }) =>
    reductions.isFinite(address),
  );
  if (finite) iterate.accept(longest);
  else iterate.retreat();
  return finite;
}

/** Starts again with whole steps, which can cross the ridge around a minimum of the residual. */
function leap(iterate: Iterate, newton: Newton): boolean {
  const stall = copyOut(iterate.base.view);
  iterate.fallbacks++;
  iterate.jumpTo(iterate.settings.u0);
  try {
    if (newton.run(false, UNDAMPED_STEPS) === "converged") return true;
  } catch (error) {
    if (!isExhausted(error)) throw error;
  }
  iterate.jumpTo(stall);
  return false;
}

function describeMiss(iterate: Iterate, newton: Newton): string {
  const worst = furthestEquation(iterate, newton.sizes);
  return `${iterate.model.equation(worst)} stays at ${formatNumber(iterate.system.residual.view[worst])}`;
}

function explainStall(iterate: Iterate, newton: Newton, outcome: Outcome): Failure {
  const { model, settings, base, direction, scales } = iterate;
  const miss = describeMiss(iterate, newton);
  const failure = (cause: string, remedy: string): Failure =>
    new Failure("no-root-found", `${miss}, ${cause}.\n${remedy}`);
  if (outcome === "linear-failed")
    return failure(
      "and the linear solver makes no progress",
      "Check that there is a root. Use a better preconditioner, a larger maxKrylov, or a direct solver.",
    );
  const bound = base.view.findIndex(
    (value, i) => !!settings.constraints?.[i] && Math.abs(value) * scales.uScale.view[i] < NEAR_ROUNDING,
  );
  const given = settings.derivatives.jacobian ?? settings.derivatives.jacobianTimes;
  const remedy = `Check that there is a root${given ? " and that your Jacobian is right" : ""}, and give a closer u0.`;
  if (outcome === "singular") return failure("where the Jacobian is singular or not finite", remedy);
  if (scales.share(direction, base) < NEAR_ROUNDING && newton.distance < Infinity && isNoisy(iterate, newton))
    return failure(
      "which may be the rounding in F, or a jump",
      `If it is small enough, loosen ${settings.residualTolerance ? "residualTolerance" : "rtol and atol"}.`,
    );
  return bound >= 0
    ? failure(`with ${model.variable(bound)} held at zero by its constraint`, remedy)
    : failure("and no step reduces the residual", remedy);
}

function isNoisy(iterate: Iterate, newton: Newton): boolean {
  return !iterate.settings.residualTolerance || isBalanced(iterate, newton.sizes);
}
