import { Failure } from "../../core/failure.js";
import type { State } from "../../model/model.js";
import { dominantIndex } from "../../model/weights.js";
import type { Correction } from "../corrector.js";
import type { History } from "../history.js";
import type { NewtonParts } from "../parts.js";
import { explainHighIndex, timeScale } from "./high-index.js";
import { dominantError } from "./pace.js";
import { explainDefect, investigate } from "./singular.js";
import { explainGivenStart } from "./start.js";
import { describeStepFailure, explainBlowUp } from "./step.js";

/** A given y′ is judged by how far it would move y in this share of the time scale. */
const SLOPE_HORIZON = 1e-3;

/** Why a step failed at every size tried: a cause in the model if one is found, or else what was seen. */
export function explainStepFailure(
  parts: NewtonParts,
  history: History,
  correction: Correction,
  shortest: boolean,
): Failure {
  const { model, system, settings, update, weights } = parts;
  const culprit =
    correction === "converged"
      ? dominantError(parts, history.correction.view)
      : dominantIndex(update.view, weights.all.view);
  const seen = describeStepFailure(parts, history, correction, culprit, shortest);
  if (correction === "constrained") return seen;

  history.interpolate((system.t = history.t), 0, system.y.address);
  history.interpolate(history.t, 1, system.yp.address);
  const blowUp = explainBlowUp(parts);
  if (correction === "not-finite") return blowUp ? new Failure(seen.code, blowUp) : seen;
  const unstarted = model.stats.steps === 0;
  const solved = correction === "converged" || correction === "diverged";
  return (
    (correction === "converged" && !unstarted ? undefined : explainDefect(system)) ??
    (unstarted && settings.initial === "given"
      ? investigate(model, () => explainGivenStart(parts, 1 / (SLOPE_HORIZON * timeScale(parts))))
      : undefined) ??
    explainHighIndex(parts, solved ? culprit : undefined) ??
    (blowUp ? new Failure(seen.code, blowUp) : seen)
  );
}

/** What to throw when the search for a start from `guess` threw `error`. */
export function explainStartFailure(parts: NewtonParts, guess: State, error: unknown): unknown {
  const code = error instanceof Failure && error.code;
  if (code !== "singular-system" && code !== "no-consistent-start") return error;
  // The search may have run off to where F is flat.
  parts.model.copyState(guess, parts.system);
  return explainDefect(parts.system) ?? error;
}
