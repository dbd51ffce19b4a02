import type { Vector } from "../../wasm/workspace.js";
import type { Linearization } from "../linearization.js";
import { probeDiagonalMass } from "../mass.js";

/** The absolute tolerances that a solve may leave in a variable, at the worst. */
const ABSOLUTE_TOLERANCES = 100;

/**
 * A direct solve keeps every linear invariant, and an iterative one does not. Its error there never decays, and
 * counts against the tolerances of later times, which can fall as far as `atol`.
 */
export class LastingError {
  /** 1 for a variable known to be algebraic, whose error the next step removes. */
  private algebraic: Uint8Array | undefined;

  constructor(private readonly system: Linearization) {}

  /** The weighted error that stays harmless however far the variables fall. The two vectors are scratch. */
  allowance(mass: Vector, scratch: Vector): number {
    const { system } = this;
    const { model, weights, atol, y } = system;
    const { size, reductions } = model;
    if (!atol) return Infinity;
    const algebraic = (this.algebraic ??=
      model.callback === "residual" && probeDiagonalMass(system, mass, scratch)
        ? Uint8Array.from(mass.view, (entry) => Number(entry === 0))
        : new Uint8Array(size));
    let fall = 1;
    for (let i = 0; i < size; i++) {
      const share = atol.view[i] * weights.view[i];
      if (share < fall && algebraic[i] === 0) fall = share;
    }
    const allowance = -ABSOLUTE_TOLERANCES * reductions.maximum(-fall);
    if (allowance >= system.tolerance) return allowance;
    return Math.max(allowance, Number.EPSILON * reductions.norm(y.address, weights.address));
  }
}
