import { Failure } from "../../core/failure.js";
import type { State } from "../../model/model.js";
import type { Correction } from "../../multistep/corrector.js";
import { blameBlowUp, describeStepFailure, findCulprit } from "../../multistep/diagnosis.js";
import type { History } from "../../multistep/history.js";
import type { DaeParts } from "../parts.js";
import { explainHighIndex, timeScale } from "./high-index.js";
import { explainDefect, investigate } from "../../linear/diagnosis/singular.js";
import { explainGivenStart } from "./start.js";

/** A given y′ is judged by how far it would move y in this share of the time scale. */
const SLOPE_HORIZON = 1e-3;

/** Why a step failed at every size tried: a cause in the model if one is found, or else what was seen. */
export function explainStepFailure(
  parts: DaeParts,
  history: History,
  correction: Correction,
  shortest: boolean,
): Failure {
  const { model, system, settings } = parts;
  const culprit = findCulprit(parts, history, correction);
  const seen = describeStepFailure(parts, history, correction, culprit, shortest);
  if (correction === "constrained") return seen;

  const failure = blameBlowUp(parts, history, seen);
  if (correction === "not-finite") return failure;
  const unstarted = model.stats.steps === 0;
  const solved = correction === "converged" || correction === "diverged";
  return (
    (correction === "converged" && !unstarted ? undefined : explainDefect(system)) ??
    (unstarted && settings.initial === "given"
      ? investigate(model, () => explainGivenStart(parts, 1 / (SLOPE_HORIZON * timeScale(parts))))
      : undefined) ??
    explainHighIndex(parts, solved ? culprit : undefined) ??
    failure
  );
}

/** What to throw when the search for a start from `guess` threw `error`. */
export function explainStartFailure(parts: DaeParts, guess: State, error: unknown): unknown {
  const code = error instanceof Failure && error.code;
  if (code !== "singular-system" && code !== "no-consistent-start") return error;
  // The search may have run off to where F is flat.
  parts.model.copyState(guess, parts.system);
  return explainDefect(parts.system) ?? error;
}
