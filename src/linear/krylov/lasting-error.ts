import type { Vector } from "../../wasm/workspace.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { probeDiagonalMass } from "../../derivatives/mass.js";

/** The absolute tolerances that a solve may leave in a variable, at the worst. */
const ABSOLUTE_TOLERANCES = 100;

/**
 * A direct solve keeps every linear invariant, and an iterative one does not. Its error there never decays, and
 * counts against the tolerances of later times, which can fall as far as `atol`.
 */
export class LastingError {
  /** The least share of its present value to which the tolerance of a differential variable can fall. */
  fall = 1;
  /** The weighted error that stays harmless however far the variables fall. */
  allowance = Infinity;
  /** 1 for a variable known to be algebraic, whose error the next step removes. */
  private algebraic: Uint8Array | undefined;

  constructor(private readonly system: Linearization) {}

  /** For the present weights. The two vectors are scratch. */
  update(mass: Vector, scratch: Vector): void {
    const { system } = this;
    const { model, weights, atol, y } = system;
    const { kernels, size, reductions } = model;
    if (!atol) return;
    const algebraic = (this.algebraic ??=
      model.callback === "residual" && probeDiagonalMass(system, mass, scratch)
        ? Uint8Array.from(mass.view, (entry) => Number(entry === 0))
        : new Uint8Array(size));
    kernels.multiply(size, atol.address, weights.address, scratch.address);
    const shares = scratch.view;
    let fall = 1;
    for (let i = 0; i < size; i++) if (shares[i] < fall && algebraic[i] === 0) fall = shares[i];
    this.fall = -reductions.maximum(-fall);
    this.allowance = ABSOLUTE_TOLERANCES * this.fall;
    if (this.allowance < system.tolerance)
      this.allowance = Math.max(this.allowance, Number.EPSILON * reductions.norm(y.address, weights.address));
  }
}
