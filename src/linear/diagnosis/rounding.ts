import { Failure } from "../../core/failure.js";
import { formatNumber } from "../../core/format.js";
import { experiment, REMOVED, succeeded, tryInstead, type TrialContext, type Trial } from "./trial.js";

/** Rounding is looked for from this share of the largest variable, or of 1, down to this many decades below it. */
const COARSEST = 1e-11;
const DECADES = 30;

/**
 * Blames a tolerance below the rounding of the equations: Newton's method cannot meet it at `stepSize`, but meets
 * a looser one, even at `longStep`. `culprit` is the variable that was seen to be furthest off, if one was.
 */
export function explainRounding(
  { system }: TrialContext,
  stepSize: number,
  longStep: number,
  culprit?: number,
): Failure | undefined {
  const { model } = system;
  const weights = system.weights.view.slice();
  const tryAtol = (atol: number, step: number): Trial | undefined =>
    experiment({ system }, step, () => {
      system.weights.view.set(weights.map((weight) => Math.min(weight, 1 / atol)));
      return tryInstead(system);
    });
  const finest = 1 / weights.reduce((a, b) => Math.max(a, b));
  const scale = system.y.view.reduce((a, b) => Math.max(a, Math.abs(b)), 1);
  const top = Math.ceil(Math.log10(COARSEST * scale));
  if (!(10 ** top > finest) || succeeded(tryAtol(0, stepSize))) return undefined;
  // A short step magnifies rounding in a variable of high index. A long one shows what no step size mends.
  let enough = 0;
  for (let power = top; power > top - DECADES; power--) {
    const atol = 10 ** power;
    const trial = tryAtol(atol, longStep);
    if (!trial) break;
    if (succeeded(trial)) enough = atol;
    else if (enough) {
      const index = trial.errors[culprit ?? -1] > REMOVED ? culprit : undefined;
      return blame(index ?? model.reductions.worst(trial.errors.map((e, i) => e * weights[i])), enough);
    }
    if (atol < finest) break;
  }
  return undefined;

  function blame(index: number, atol: number): Failure | undefined {
    return weights[index] * atol > 1
      ? new Failure(
          "tolerance-too-tight",
          `the tolerance of ${model.variable(index)}, ${formatNumber(1 / weights[index])}, is below the rounding ` +
            `of the equations that determine it.\nGive it an atol of ${formatNumber(atol)} or more.`,
        )
      : undefined;
  }
}
