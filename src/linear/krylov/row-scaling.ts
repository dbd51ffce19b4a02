import { weyl } from "../../core/weyl.js";
import type { Vector } from "../../wasm/workspace.js";
import type { JacobianOperator } from "./jacobian-operator.js";
import type { KrylovSpace } from "./space.js";

/**
 * Columns this far apart are probed together. A prime keeps the neighbours in most meshes apart, so that like rows
 * get like scales. Fewer groups do to check a preconditioner.
 */
const GROUPS = 7;
const CHECK_GROUPS = 2;

/** The probe's entries differ by up to this share, so that no difference of two variables cancels exactly. */
const UNEVENNESS = 0.1;

/** Rows of P⁻¹·J should have size 1. They are left alone within this factor of it. */
const TRUSTED = 100;

/** When rounding swallows a row's response, the increment is multiplied by this, a few times. */
const COARSENING = 1e4;
const COARSER_TRIES = 3;

/**
 * Measures how much each equation changes when the variables move by their tolerances, and scales its residual by
 * that. Otherwise an equation in small units would pass for solved whatever its error.
 */
export class RowScaling {
  /** The scales over the weights, which change at every step. */
  private readonly factors: Vector;
  private readonly scales: Vector;
  /** Whether the rows were far from size 1. */
  needed = false;
  /** Whether to measure the right preconditioner too, which may be in other units than J. */
  balancesRight = false;
  /** What `measure` costs, in products. */
  readonly cost: number;
  /** Whether the preconditioner is all on the left, and so should leave rows of size 1. */
  private readonly leftAlone: boolean;
  private rightFactors: Vector | undefined;

  constructor(
    private readonly space: KrylovSpace,
    private readonly operator: JacobianOperator,
  ) {
    this.leftAlone = operator.side === "left";
    this.cost = this.leftAlone ? CHECK_GROUPS : GROUPS;
    this.factors = space.vector();
    this.scales = space.vector();
  }

  /** Returns false if a row is zero or not finite. It may enlarge the increment. `probe` and `response` are scratch. */
  measure(probe: Vector, response: Vector): boolean {
    if (!this.measureRows(probe, response)) return false;
    if (this.balancesRight) this.measureRight(probe, response);
    return true;
  }

  /** A residual of size 1 asks for a direction at least that large. If any entry is far smaller, all are scaled to 1. */
  private measureRight(probe: Vector, response: Vector): void {
    const { operator, space } = this;
    const { address, view } = (this.rightFactors ??= space.vector());
    this.update();
    operator.rightFactors = 0;
    for (let i = 0; i < space.size; i++) probe.view[i] = weyl(i + space.reductions.offset);
    space.direction(probe, 1, response);
    for (let i = 0; i < space.size; i++) view[i] = probe.view[i] / Math.abs(response.view[i]);
    const largest = space.reductions.largest(address);
    if (largest > TRUSTED && largest < Infinity) operator.rightFactors = address;
  }

  private measureRows(probe: Vector, response: Vector): boolean {
    const { operator, space } = this;
    const { kernels, reductions, size } = space;
    const left = this.leftAlone;
    const sizes = this.scales.address;
    let smallest = 0;
    operator.scales = operator.weights;
    for (let tries = 0; smallest === 0 && tries <= COARSER_TRIES; tries++) {
      if (tries > 0) operator.increment *= COARSENING;
      if (!this.sumRows(probe, response)) return false;
      smallest = -reductions.maximum(-kernels.minimum(size, sizes));
    }
    if (!(smallest > 0)) return false;
    this.needed = !left || smallest < 1 / TRUSTED || smallest > TRUSTED;
    if (!this.needed) return true;
    const factors = this.factors.view;
    const sums = this.scales.view;
    const trusted = left && smallest <= TRUSTED ? 1 / TRUSTED : Infinity;
    // Diagonals of one sign keep the eigenvalues on one side of zero, which restarted methods need.
    for (let i = 0; i < size; i++) factors[i] = sums[i] >= trusted ? 1 : (factors[i] < 0 ? -1 : 1) / sums[i];
    return true;
  }

  /** Gives the operator its scales for the present weights. */
  update(): void {
    if (!this.needed) return;
    const { operator, space, scales } = this;
    space.kernels.multiply(space.size, this.factors.address, operator.weights, scales.address);
    operator.scales = scales.address;
  }

  /** Leaves the size of each row in `scales`, and something of the sign of its diagonal in `factors`. */
  private sumRows(probe: Vector, response: Vector): boolean {
    const { space, scales } = this;
    const { kernels, size } = space;
    const groups = Math.min(this.cost, space.reductions.wholeSize);
    const { offset } = space.reductions;
    const diagonal = this.factors.view;
    kernels.fill(size, 0, scales.address);
    for (let group = 0; group < groups; group++) {
      kernels.fill(size, 0, probe.address);
      const first = (group + groups - (offset % groups)) % groups;
      for (let i = first; i < size; i += groups) probe.view[i] = 1 + UNEVENNESS * (weyl(i + offset) - 1.5);
      space.apply(1, probe, 1, response, response);
      // The norm of huge equations overflows before they do.
      if (!(space.left ? space.norm < Infinity : space.reductions.isFinite(response.address))) return false;
      for (let i = first; i < size; i += groups) diagonal[i] = response.view[i];
      kernels.absolute(size, response.address, response.address);
      kernels.linearSum(size, 1, scales.address, 1, response.address, scales.address);
    }
    return true;
  }
}
