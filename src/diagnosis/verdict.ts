import { Failure } from "../core/failure.js";
import type { DaeContext } from "../initial/context.js";
import { explainGivenStart } from "../initial/failure.js";
import { explainDefect, investigate } from "../linear/diagnosis/singular.js";
import type { State } from "../model/model.js";
import { timeScale, type Diagnosis, type Symptom } from "./diagnosis.js";
import { explainHighIndex } from "./high-index.js";

/** A given y′ is judged by how far it would move y in this share of the time scale. */
const SLOPE_HORIZON = 1e-3;

/** The search for a start shortens its artificial step, so only what fails at this share is its cause. */
const START_STEP = 1e-7;

/** The causes that a DAE can have and an ODE cannot. */
export function explainModel(context: DaeContext, { kind, culprit }: Symptom): Failure | undefined {
  const { model, system, settings } = context;
  if (kind === "start") return explainDefect(system, "no-consistent-start");
  const unstarted = model.stats.steps === 0;
  const regular = kind === "stagnation" || (kind === "inaccurate" && !unstarted);
  return (
    (regular ? undefined : explainDefect(system, "singular-system")) ??
    (unstarted && settings.initial === "given"
      ? investigate(model, () => explainGivenStart(context, 1 / (SLOPE_HORIZON * timeScale(context))))
      : undefined) ??
    explainHighIndex(context, culprit)
  );
}

/** What to throw when the search for a start from `guess` threw `error`. */
export function explainStartFailure(
  context: DaeContext,
  diagnosis: Diagnosis,
  guess: State,
  error: unknown,
): unknown {
  const code = error instanceof Failure && error.code;
  if (code !== "singular-system" && code !== "no-consistent-start") return error;
  const { model, system, weights, settings } = context;
  // The search may have run off to where F is flat.
  model.copyState(guess, system);
  weights.update(system);
  const steady = settings.initial === "steady" && model.stats.steps === 0;
  const { start, end } = settings.driver;
  const stepSize = steady ? 0 : (end < start ? -1 : 1) * START_STEP * timeScale(context);
  return diagnosis.findCause({ kind: "start", stepSize }, code) ?? error;
}
