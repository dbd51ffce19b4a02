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
  /** The absolute tolerances are raised by these: infinitely for a variable known to be algebraic, whose error the next step removes. */
  private exemptions: Vector | undefined;

  constructor(private readonly system: Linearization) {}

  /** For the present weights. The two vectors are scratch. */
  update(mass: Vector, scratch: Vector): void {
    const { system } = this;
    const { model, weights, atol, y } = system;
    const { kernels, size, reductions } = model;
    if (!atol) return;
    const exemptions = (this.exemptions ??= this.findExemptions(mass, scratch));
    kernels.linearSum(size, 1, atol.address, 1, exemptions.address, scratch.address);
    kernels.multiply(size, scratch.address, weights.address, scratch.address);
    this.fall = Math.min(1, -reductions.maximum(-kernels.minimum(size, scratch.address)));
    this.allowance = ABSOLUTE_TOLERANCES * this.fall;
    if (this.allowance < system.tolerance)
      this.allowance = Math.max(this.allowance, Number.EPSILON * reductions.norm(y.address, weights.address));
  }

  private findExemptions(mass: Vector, scratch: Vector): Vector {
    const { workspace, size, callback } = this.system.model;
    const exemptions = workspace.vector(size);
    if (callback === "residual" && probeDiagonalMass(this.system, mass, scratch))
      for (let i = 0; i < size; i++) if (mass.view[i] === 0) exemptions.view[i] = Infinity;
    return exemptions;
  }
}
