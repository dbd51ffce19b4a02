import { weyl } from "../../core/weyl.js";
import { warnOfIncrement } from "../../derivatives/increment.js";
import { WeightedResidual } from "../../derivatives/parameter-quotients.js";
import { ScalarQuotients } from "../../derivatives/scalar-quotients.js";
import type { Iterate } from "../../nonlinear/roots/iterate.js";
import { measureRows } from "../../nonlinear/roots/probes.js";
import { copyOut } from "../../wasm/transfer.js";
import type { Vector } from "../../wasm/workspace.js";

/** The share of the variables by which they move to show the size of each equation. */
const PROBE = 1e-6;

/**
 * Second-order quotients of all of F at a root. One mixture of the equations stands for them all in the search for
 * an increment, and the two moves that it ends with are repeated for the whole vector.
 */
export class RootQuotients {
  private readonly mixture: WeightedResidual;
  private readonly moved: Vector;
  /** How far u is moved along `direction`. */
  private readonly distance = new Float64Array(1);
  private direction: Vector | undefined;

  constructor(private readonly iterate: Iterate) {
    const { model, scales, base, baseResidual } = iterate;
    this.moved = model.workspace.vector(model.size);
    model.kernels.absolute(model.size, base.address, this.moved.address);
    const terms = copyOut(measureRows(iterate, this.moved.address, PROBE)).map((change) => change / PROBE);
    const rows = copyOut(measureRows(iterate, scales.sizes(base), PROBE));
    const weights = rows.map((change, i) => (change > 0 ? weyl(i) / change : 0));
    this.mixture = new WeightedResidual(() => this.#evaluate(), baseResidual, weights, terms);
  }

  /** out = ∂F/∂p[index] */
  byParameter(index: number, out: Vector): void {
    const { model } = this.iterate;
    this.direction = undefined;
    if (!this.#differentiate(model.keptParams.view.subarray(index, index + 1), out))
      warnOfIncrement(model, `residual by p[${index}]`);
  }

  /** out = ∂F/∂u·direction, where that moves the variables by up to their sizes. */
  along(direction: Vector, out: Vector): void {
    this.direction = direction;
    this.#differentiate(this.distance, out, Float64Array.of(1));
  }

  /** Returns whether the quotients converged. */
  #differentiate(x: Float64Array, out: Vector, sizes?: Float64Array): boolean {
    const { kernels, size } = this.iterate.model;
    const { quotient, converged } = new ScalarQuotients(1, sizes).search(this.mixture, x, 0);
    const { near, far } = quotient;
    const value = x[0];
    kernels.fill(size, 0, out.address);
    for (const [move, other] of [
      [near, far],
      [far, near],
    ]) {
      x[0] = value + move;
      const { address } = this.#evaluate();
      x[0] = value;
      kernels.linearSum(size, 1, address, -1, this.iterate.baseResidual.address, address);
      kernels.linearSum(size, 1, out.address, other / (other - move) / move, address, out.address);
    }
    return converged;
  }

  #evaluate(): Vector {
    const { moved, direction } = this;
    const { model, system, base } = this.iterate;
    model.stage(system, moved);
    if (direction) {
      const { address } = model.staged.y;
      model.kernels.linearSum(model.size, 1, base.address, this.distance[0], direction.address, address);
    }
    model.stats.differenceEvaluations++;
    model.evaluateStaged(0, moved);
    return moved;
  }
}
