import { InputError } from "../core/errors.js";
import type { Vector } from "../wasm/workspace.js";
import type { Model, State } from "./model.js";

/** No residual computes this by chance, and unlike NaN it tells "unwritten" from "not a number". */
const MARKER = -6.02214076e299;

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
  const returned = model.evaluateStaged(t, out);
  if (returned instanceof Promise) {
    // Its rejection, if any, would bury the error below.
    returned.catch(() => undefined);
    throw new InputError(callback, `${callback} is async, but it must write into out before it returns.`);
  }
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
