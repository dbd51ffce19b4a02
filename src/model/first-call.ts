import { InputError } from "../core/errors.js";
import type { Vec } from "../core/types.js";
import type { Vector } from "../wasm/workspace.js";
import type { Model, State } from "./model.js";
import { checkLengths, inputArguments, MARKER, stateArgument } from "./overrun.js";
import { checkSynchronous } from "./returned.js";

/** out = F, with a check for the usual mistakes in writing a residual, which would otherwise show as NaN. */
export function checkResidual(
  model: Model,
  t: number,
  state: State,
  out: Vector,
  place = model.callback === "rhs" ? "third" : "fourth",
): void {
  const { size, callback } = model;
  model.stage(state, out);
  let returned: unknown;
  try {
    returned = model.evaluateStaged(t, out);
  } catch (error) {
    // `out.set` throws this for a list that is too long. The other ranks may not have failed.
    if ((error as Error).cause instanceof RangeError && !model.settings.ranks)
      checkResidualLengths(model, t, state);
    throw error;
  }
  checkSynchronous(callback, returned);
  checkResidualLengths(model, t, state);
  if (model.reductions.isFinite(out.address)) return;

  const unwritten = unwrittenEntries(model, t, state);
  if (!model.reductions.any(unwritten.length > 0)) return;
  throw new InputError(
    callback,
    returned !== undefined && unwritten.length === size
      ? `${callback} returned its result, but it must write it into its ${place} argument: out[0] = …`
      : `${callback} never wrote out[${unwritten[0]}]${unwritten.length > 1 ? ` and ${unwritten.length - 1} more` : ""}. ` +
          `It must assign all ${size} entries, one for each variable; out does not start at zero, so += is not enough.`,
  );
}

/** The entries of `out` that the residual leaves as they were, or only adds to. */
export function unwrittenEntries(model: Model, t: number, state: State): number[] {
  const { scratch } = model;
  model.stage(state, scratch);
  model.kernels.fill(model.size, MARKER, scratch.address);
  model.evaluateStaged(t, scratch);
  return [...scratch.view.keys()].filter((i) => Math.abs(scratch.view[i]) === -MARKER);
}

/** Refuses a residual that needs more entries than `y0` or `params` has. */
function checkResidualLengths(model: Model, t: number, state: State): void {
  const { callback, scratch, settings } = model;
  const residual: (t: number, ...vectors: Vec[]) => unknown = settings.residual;
  const args = [...inputArguments(model, state), stateArgument(model, "out", scratch.view, true)];
  const check = (): void =>
    checkLengths(model, callback, args, (y, yp, p, out) => {
      model.stats.residualEvaluations++;
      return callback === "rhs"
        ? residual(model.clamp(t), y, out, p)
        : residual(model.clamp(t), y, yp, out, p);
    });
  if (settings.ranks) settings.ranks.locally(check, () => model.evaluate(t, state, scratch));
  else check();
}
