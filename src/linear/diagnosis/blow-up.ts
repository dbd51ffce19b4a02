import type { SolverErrorCode } from "../../core/errors.js";
import { Failure } from "../../core/failure.js";
import { formatNumber } from "../../core/format.js";
import { experiment, type TrialContext } from "./trial.js";

/** A slope counts as unbounded once it has grown by this factor, and a variable once it is this large. */
const UNBOUNDED = 1e100;

/** Each step aims to change the slope by this share, so that `MAX_STEPS` can reach `UNBOUNDED` twice over. */
const CHANGE = 0.3;
const MAX_STEPS = 2000;

/** Those steps are far longer than the tolerances allow, so a Krylov solve may miss each by this share. */
const FORCING = 1e-3;

/** Only a variable that doubles within this many of the shortest steps is followed further. */
const SUSPECT = 1e5;

/** Blames a blow-up if the variable that grows fastest goes on growing ever faster. `shortest`: the least step. */
export function explainBlowUp(
  context: TrialContext,
  shortest: number,
  code: SolverErrorCode,
): Failure | undefined {
  const { model, y, yp, weights, stepSize } = context.system;
  // Ranks would not agree on what they found.
  if (model.settings.ranks) return undefined;
  const rates = y.view.map(
    (value, i) =>
      Math.max(0, Math.sign(stepSize * value) * yp.view[i]) / (Math.abs(value) + 1 / weights.view[i]),
  );
  const huge = y.view.findIndex((value, i) => Math.abs(value) > UNBOUNDED && rates[i] > 0);
  const index = huge < 0 ? model.reductions.worst(rates) : huge;
  return huge >= 0 || (SUSPECT * shortest * rates[index] > 1 && keepsGrowing(context, index))
    ? new Failure(
        code,
        `the solution blows up: ${model.variable(index)} has reached ${formatNumber(y.view[index])}.\n` +
          "End the solve before that, or correct the equations.",
      )
    : undefined;
}

/** Goes on by linearly implicit Euler steps while t stands still, so that its rounding does not bound them. */
function keepsGrowing(context: TrialContext, index: number): boolean | undefined {
  const { system, engine, weights } = context;
  const [y, yp] = [system.y.view, system.yp.view];
  return experiment(context, system.stepSize, (workspace) => {
    const update = workspace.vector(y.length);
    const start = yp[index];
    system.forcing = FORCING;
    for (let step = 0; step < MAX_STEPS; step++) {
      const { stepSize } = system;
      const before = yp[index];
      system.alpha = 1 / stepSize;
      yp.forEach((slope, i) => (y[i] += stepSize * slope));
      weights.update(system);
      system.evaluate();
      if (!engine.setup(true) || !engine.solve(system.residual, update)) break;
      update.view.forEach((change, i) => {
        y[i] -= change;
        yp[i] -= change / stepSize;
      });
      const growth = yp[index] / start;
      if (growth > UNBOUNDED) return true;
      // A slope that has fallen back, or is steady, is bounded.
      if (!(growth > 0.5) || Math.abs(y[index]) > UNBOUNDED ** 2) break;
      system.stepSize *= Math.min(2, CHANGE / Math.abs(yp[index] / before - 1));
    }
    return false;
  });
}
