import { Failure } from "../core/failure.js";
import type { Vec } from "../core/types.js";
import type { Model, State } from "../model/model.js";
import { copyOut } from "../wasm/transfer.js";

// A step whose own values are finite can still overflow in its interpolant, above all in the slope of a short one.

function overflow(what = "y or a derivative of it"): Failure {
  return new Failure("not-finite", `${what} overflows.\nCheck the equations, or rescale them.`);
}

/** A state that is to become a row. Every rank of a distributed solve must ask. */
export function finiteState({ reductions }: Model, state: State): State {
  if (!reductions.isFinite(state.y.address) || !reductions.isFinite(state.yp.address)) throw overflow();
  return state;
}

/** A copy for the user. One rank may ask alone. */
export function finiteCopy(view: Vec): Vec {
  return finite(copyOut(view));
}

export function finite<Values extends ArrayLike<number>>(values: Values, what?: string): Values {
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) throw overflow(what);
  return values;
}
