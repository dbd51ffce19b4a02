import { Failure } from "../core/failure.js";
import type { Vec } from "../core/types.js";
import type { Model, State } from "../model/model.js";
import { copyOut } from "../wasm/transfer.js";

// A step whose own values are finite can still overflow in its interpolant, above all in the slope of a short one.

function overflow(): Failure {
  return new Failure(
    "not-finite",
    "y or a derivative of it overflows.\nCheck the equations, or rescale them.",
  );
}

/** A state that is to become a row. Every rank of a distributed solve must ask. */
export function finiteState({ reductions }: Model, state: State): State {
  if (!reductions.isFinite(state.y.address) || !reductions.isFinite(state.yp.address)) throw overflow();
  return state;
}

/** A copy for the user. One rank may ask alone. */
export function finiteCopy(view: Vec): Vec {
  const copy = copyOut(view);
  for (let i = 0; i < copy.length; i++) if (!Number.isFinite(copy[i])) throw overflow();
  return copy;
}
