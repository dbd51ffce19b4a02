import { Failure } from "../../core/failure.js";
import { weyl } from "../../core/weyl.js";
import { findDependence } from "../../linear/diagnosis/dependence.js";
import { explainDefect, investigate } from "../../linear/diagnosis/singular.js";
import { checkResidual } from "../../model/first-call.js";
import { copyOut } from "../../wasm/transfer.js";
import { followCurve } from "./homotopy.js";
import type { Iterate } from "./iterate.js";
import { levenbergMarquardt } from "./least-squares.js";
import type { Newton, Outcome } from "./newton.js";
import { describeMiss, explainStall, reviewRoot } from "./verdict.js";

/** A point with a singular Jacobian is left by these shares of each variable's size, in turn. */
const PERTURBATIONS = [1e-2, 1, 1e4, 1e8];

/** A residual that has changed by less than this share since the last perturbation calls for the next. */
const UNMOVED = 1e-6;

/** Levenberg-Marquardt steps below this share of the variables have reached a minimum. */
const LEAST_STEP = 1e-6;

/** The steps that Newton's method gets without its line search. */
const UNDAMPED_STEPS = 60;

/** How many ridges are climbed, each to a lower residual. */
const MAX_CLIMBS = 3;

/** Brings the iterate from the first guess to a root, or throws with it at the point to report. */
export function findRoot(iterate: Iterate, newton: Newton): void {
  const { model, system, settings } = iterate;
  checkResidual(model, system.t, system, system.residual, "second");
  iterate.firstGuess.residual.view.set(system.residual.view);
  iterate.keep();
  if (!model.reductions.isFinite(system.residual.address)) {
    const bad = system.residual.view.findIndex((value) => !Number.isFinite(value));
    throw new Failure(
      "not-finite",
      `${model.equation(bad)} is ${system.residual.view[bad]} at u0.\nStart inside the domain of the residual.`,
    );
  }
  try {
    const outcome = solveWithFallbacks(iterate, newton);
    if (outcome !== "converged") {
      const failure = explainStall(iterate, outcome, newton.distance);
      const defect = explainDefects(iterate);
      if (defect) throw defect;
      if (!settings.fallback || !settings.lineSearch || !leaveLocalMinimum(iterate, newton)) throw failure;
    }
    iterate.shortenDifferences(Infinity);
    reviewRoot(iterate, newton);
  } catch (error) {
    iterate.retreat();
    if (!isExhausted(error)) throw error;
    throw new Failure(
      error.code,
      `${error.message}: ${describeMiss(iterate)}.\n` +
        "Check that there is a root, and give a closer u0. If the residual is still falling, raise maxIterations.",
    );
  }
}

function isExhausted(error: unknown): error is Failure {
  return error instanceof Failure && error.code === "too-many-iterations";
}

/** Newton's method, helped on wherever it stops. */
function solveWithFallbacks(iterate: Iterate, newton: Newton): Outcome {
  const { settings, system } = iterate;
  for (let perturbations = 0, missBefore = NaN, examined = false, polished = false; ;) {
    const outcome = newton.run(settings.lineSearch);
    if (outcome === "converged") return outcome;
    iterate.shortenDifferences(Infinity);
    const singular = outcome === "singular" || outcome === "linear-failed";
    if (!settings.fallback) return outcome;
    if (singular && !examined) {
      examined = true;
      // Least squares would return one of the many solutions of a repeated equation.
      if (atFirstGuess(iterate, () => investigate(iterate.model, () => findDependence(system))))
        return outcome;
    }
    iterate.fallbacks++;
    // The rounding of some equations may hide the progress of others from the line search.
    if (!singular && newton.distance <= 1 && !polished) {
      polished = true;
      const stall = copyOut(iterate.base.view);
      if (newton.run(false, UNDAMPED_STEPS) === "converged") return "converged";
      iterate.jumpTo(stall);
      continue;
    }
    if (levenbergMarquardt(iterate)) continue;
    // After a perturbation, rounding may still swallow most of each difference, and leave a Jacobian of noise.
    const miss = iterate.residualNorm();
    const unmoved = Math.abs(miss / missBefore - 1) < UNMOVED;
    if (!(outcome === "singular" || unmoved) || perturbations === PERTURBATIONS.length) return outcome;
    missBefore = miss;
    if (!perturb(iterate, PERTURBATIONS[perturbations++])) return outcome;
  }
}

/** A fault of the equations themselves shows both at the first guess and where the search stopped. */
function explainDefects(iterate: Iterate): Failure | undefined {
  const defect = atFirstGuess(iterate, () => explainDefect(iterate.system));
  iterate.scales.weigh(iterate.base);
  return defect && explainDefect(iterate.system) && defect;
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

/** Moves every variable away from zero, where products and powers have no slope, unless that leaves the domain of F. */
function perturb(iterate: Iterate, share: number): boolean {
  const { direction, base, scales, settings } = iterate;
  base.view.forEach((value, i) => {
    const size =
      share * weyl(i + iterate.model.reductions.offset) * (Math.abs(value) + 1 / scales.uScale.view[i]);
    direction.view[i] = (settings.constraints?.[i] || value) < 0 ? size : -size;
  });
  const longest = iterate.largestDamping();
  iterate.tryDamping(longest);
  const { reductions } = iterate.model;
  const finite = [iterate.system.y, iterate.system.residual].every(({ address }) =>
    reductions.isFinite(address),
  );
  if (finite) iterate.accept(longest);
  else iterate.retreat();
  return finite;
}

/** From a minimum of the residual that is not a root, tries to cross the ridge around it. If in vain, it ends there. */
function leaveLocalMinimum(iterate: Iterate, newton: Newton): boolean {
  const stall = copyOut(iterate.base.view);
  try {
    for (let climbs = 0; climbs < MAX_CLIMBS; climbs++) {
      iterate.fallbacks++;
      if (!followCurve(iterate)) break;
      if (solveWithFallbacks(iterate, newton) === "converged") return true;
    }
    iterate.fallbacks++;
    iterate.jumpTo(iterate.settings.u0);
    if (newton.run(false, UNDAMPED_STEPS) === "converged") return true;
    // Newton's steps may have run off to where F is flat, which damped ones do not.
    iterate.jumpTo(iterate.settings.u0);
    const { stats } = iterate.model;
    const before = stats.newtonIterations;
    while (levenbergMarquardt(iterate))
      if (iterate.scales.relativeLength(iterate.direction, iterate.base) <= LEAST_STEP) break;
    if (stats.newtonIterations > before && solveWithFallbacks(iterate, newton) === "converged") return true;
  } catch (error) {
    if (!isExhausted(error)) throw error;
  }
  iterate.jumpTo(stall);
  return false;
}
