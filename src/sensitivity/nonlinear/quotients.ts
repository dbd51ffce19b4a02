import { weyl } from "../../core/weyl.js";
import type { Iterate } from "../../nonlinear/roots/iterate.js";
import { measureRows } from "../../nonlinear/roots/probes.js";
import { copyOut } from "../../wasm/transfer.js";
import type { Vector } from "../../wasm/workspace.js";
import { ScalarQuotients, type Response } from "../adjoint/scalar-quotients.js";

/** The share of the variables by which they move to show the size of each equation. */
const PROBE = 1e-6;

/**
 * Second-order quotients of all of F at a root. One mixture of the equations stands for them all in the search for
 * an increment, and the two moves that it ends with are repeated for the whole vector.
 */
export class RootQuotients implements Response {
  rounding = 0;
  private readonly mixture: Float64Array;
  private readonly terms: Float64Array;
  private readonly moved: Vector;
  /** How far u is moved along `direction`. */
  private readonly distance = new Float64Array(1);
  private direction: Vector | undefined;

  constructor(private readonly iterate: Iterate) {
    const { model, scales, base } = iterate;
    this.moved = model.workspace.vector(model.size);
    model.kernels.absolute(model.size, base.address, this.moved.address);
    this.terms = copyOut(measureRows(iterate, this.moved.address, PROBE)).map((change) => change / PROBE);
    const rows = copyOut(measureRows(iterate, scales.sizes(base), PROBE));
    this.mixture = rows.map((change, i) => (change > 0 ? weyl(i) / change : 0));
  }

  /** out = ∂F/∂p[index] */
  byParameter(index: number, out: Vector): void {
    this.direction = undefined;
    this.#differentiate(this.iterate.model.keptParams.view.subarray(index, index + 1), out);
  }

  /** out = ∂F/∂u·direction, where that moves the variables by up to their sizes. */
  along(direction: Vector, out: Vector): void {
    this.direction = direction;
    this.#differentiate(this.distance, out);
  }

  change(): number {
    const { mixture, terms } = this;
    const moved = this.#evaluate().view;
    const base = this.iterate.baseResidual.view;
    let sum = 0;
    let size = 0;
    for (let i = 0; i < moved.length; i++) {
      if (moved[i] === base[i]) continue;
      sum += mixture[i] * (moved[i] - base[i]);
      size += mixture[i] * (terms[i] + Math.abs(moved[i]));
    }
    this.rounding = Number.EPSILON * size;
    return sum;
  }

  #differentiate(x: Float64Array, out: Vector): void {
    const { kernels, size } = this.iterate.model;
    const quotients = new ScalarQuotients(1);
    const [near, far] = quotients.findMoves(this, x, 0);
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
