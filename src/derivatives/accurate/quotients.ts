import type { Linearization } from "../linearization.js";
import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { SparseLayout } from "../sparsity/layout.js";

/** The widest increment, as a share of the variable's typical size. Where F is quadratic, wide is best. */
const WIDEST_SHARE = 2 ** -13;

/** The narrowest, as shares of the variable's value and of its typical size. */
const NARROWEST_SHARE = 2 ** -32;
const NARROWEST_TYPICAL_SHARE = 2 ** -60;

/** Increments are compared with others this much smaller. */
const RATIO = 8;

/** Quotients that differ by less than this share, or than this many roundings of their equation, agree. */
export const AGREEMENT = 1e-10;
const ROUNDINGS = 2;

/** Quotients that agreed to this, and then agree less at a smaller increment, have met rounding. */
const NEARLY_AGREED = 1e-6;

/**
 * Central differences of F in y or y′, a group of columns at a time. The Jacobian is a coefficient of the adjoint
 * system, not just a guide for Newton's method, so its error goes straight into the gradient.
 */
export class MatrixQuotients {
  /** How far each variable moves up and down. These are powers of two, or 0 at the edge of F's domain. */
  readonly up: Vector;
  readonly down: Vector;
  private readonly widest: Float64Array;
  private readonly spans: Vector;
  private readonly above: Vector;
  private readonly below: Vector;
  private readonly kernels: AllKernels;

  /** `sizes` are the typical sizes of the variables that move. */
  constructor(
    private readonly system: Linearization,
    private readonly variable: "y" | "yp",
    private readonly sizes: Float64Array,
  ) {
    const { workspace, size } = system.model;
    this.up = workspace.vector(size);
    this.down = workspace.vector(size);
    this.spans = workspace.vector(size);
    this.above = workspace.vector(size);
    this.below = workspace.vector(size);
    this.kernels = allKernels(workspace.kernels);
    this.widest = sizes.map((typical) => 2 ** Math.floor(Math.log2(WIDEST_SHARE * typical)));
    this.widen(1);
  }

  /** Sets every increment to this multiple of the widest. */
  widen(factor: number): void {
    for (let j = 0; j < this.widest.length; j++) this.place(j, factor * this.widest[j], 0);
  }

  /** Returns false if a quotient is not finite. */
  fill(layout: SparseLayout, values: Address): boolean {
    const { above, below, spans, kernels } = this;
    const { starts, columns } = layout.groups;
    let sum = 0;
    for (let group = 0; group < starts.length - 1; group++) {
      const count = starts[group + 1] - starts[group];
      const listed = columns.address + 4 * starts[group];
      this.respond(count, listed, 1, this.up, above);
      this.respond(count, listed, -1, this.down, below);
      sum += kernels.storeDifferences(
        layout.address,
        count,
        listed,
        spans.address,
        above.address,
        below.address,
        0,
        values,
      );
    }
    return Number.isFinite(sum);
  }

  /**
   * Gives each column the widest increment at which curvature does not show, and fills `values`. `otherTerms` is the
   * size of the terms in each equation that do not come from these variables.
   */
  calibrate(layout: SparseLayout, values: Vector, otherTerms: Float64Array): boolean {
    const { size, workspace } = this.system.model;
    const scratch = workspace.child();
    try {
      const finer = scratch.vector(layout.length);
      const increments = new Float64Array(size);
      let open: number[] = [];
      for (let j = 0; j < size; j++) {
        increments[j] = Math.min(this.widest[j], (RATIO * RATIO * this.spans.view[j]) / 2);
        this.place(j, increments[j], 0);
        open.push(j);
      }
      const search = {
        increments,
        sides: new Int8Array(size),
        mismatches: new Float64Array(size).fill(Infinity),
      };
      this.fill(layout, values.address);
      while (open.length > 0) {
        for (const j of open) this.place(j, increments[j] / RATIO, search.sides[j]);
        this.fill(layout, finer.address);
        const terms = this.measureTerms(layout, finer.view, otherTerms);
        open = open.filter((j) => !this.settle(j, layout, values.view, finer.view, terms, search));
      }
      return this.fill(layout, values.address);
    } finally {
      scratch.release();
    }
  }

  /**
   * After `calibrate`: whether each `given` entry is within the error of its quotient in `values`. That error is
   * estimated from the quotient at half the increment (Richardson), and from the rounding of its equation.
   */
  confirms(
    layout: SparseLayout,
    values: Float64Array,
    given: Float64Array,
    otherTerms: Float64Array,
  ): boolean {
    const { size, columnStarts, rowIndices } = layout.pattern;
    const scratch = this.system.model.workspace.child();
    try {
      const finer = scratch.vector(layout.length);
      this.scaleIncrements(1 / 2);
      this.fill(layout, finer.address);
      this.scaleIncrements(2);
      const terms = this.measureTerms(layout, values, otherTerms);
      for (let j = 0, k = 0; j < size; j++) {
        const noise = (2 * ROUNDINGS * Number.EPSILON) / this.spans.view[j];
        for (; k < columnStarts[j + 1]; k++) {
          const error = 2 * Math.abs(values[k] - finer.view[k]) + noise * terms[rowIndices[k]];
          if (!(Math.abs(given[k] - values[k]) <= error)) return false;
        }
      }
      return true;
    } finally {
      scratch.release();
    }
  }

  private scaleIncrements(factor: number): void {
    for (const { address } of [this.up, this.down, this.spans])
      this.kernels.scale(this.sizes.length, factor, address, address);
  }

  /** Returns whether column j has found its increment. If not, `coarse` gets the finer quotients. */
  private settle(
    j: number,
    layout: SparseLayout,
    coarse: Float64Array,
    finer: Float64Array,
    terms: Float64Array,
    search: Search,
  ): boolean {
    const { columnStarts, rowIndices } = layout.pattern;
    const { increments, sides, mismatches } = search;
    const value = this.system[this.variable].view[j];
    const noise = (ROUNDINGS * Number.EPSILON * RATIO) / increments[j];
    let mismatch = 0;
    let finite = true;
    for (let k = columnStarts[j]; k < columnStarts[j + 1]; k++) {
      const gap = Math.abs(coarse[k] - finer[k]);
      if (!(gap <= AGREEMENT * Math.abs(finer[k]) + noise * terms[rowIndices[k]]))
        mismatch = Math.max(mismatch, gap / Math.abs(finer[k]));
      finite &&= Number.isFinite(finer[k]);
      coarse[k] = finer[k];
    }
    // Terms that cancel unseen bring more rounding than `terms` shows. Quotients then drift apart again.
    const drifting = mismatches[j] < NEARLY_AGREED && mismatch > mismatches[j];
    if (finite && (mismatch === 0 || drifting)) {
      this.place(j, drifting ? RATIO * increments[j] : increments[j], sides[j]);
      return true;
    }
    mismatches[j] = mismatch;
    increments[j] /= RATIO;
    const narrowest = Math.max(NARROWEST_SHARE * Math.abs(value), NARROWEST_TYPICAL_SHARE * this.sizes[j]);
    if (increments[j] > narrowest && (finite || value !== 0)) return false;
    if (finite || sides[j] < 0) return true;
    sides[j] = sides[j] === 0 ? 1 : -1;
    increments[j] = this.widest[j];
    return false;
  }

  private measureTerms(layout: SparseLayout, values: Float64Array, otherTerms: Float64Array): Float64Array {
    const { size, columnStarts, rowIndices } = layout.pattern;
    const x = this.system[this.variable].view;
    const terms = otherTerms.slice();
    for (let j = 0, k = 0; j < size; j++) {
      for (; k < columnStarts[j + 1]; k++) {
        if (Number.isFinite(values[k]))
          terms[rowIndices[k]] += Math.abs(values[k]) * (Math.abs(x[j]) + this.spans.view[j]);
      }
    }
    return terms;
  }

  private place(j: number, increment: number, side: number): void {
    this.up.view[j] = side < 0 ? 0 : increment;
    this.down.view[j] = side > 0 ? 0 : increment;
    this.spans.view[j] = side === 0 ? 2 * increment : increment;
  }

  private respond(count: number, listed: Address, sign: number, moves: Vector, out: Vector): void {
    const { system } = this;
    const { model } = system;
    model.stage(system, out);
    const x = model.staged[this.variable].address;
    this.kernels.shiftColumns(count, listed, sign, moves.address, x);
    model.stats.differenceEvaluations++;
    model.evaluateStaged(system.t, out);
  }
}

/** For each column: the increment behind the coarse quotients, its side (0 for both), and the last mismatch. */
interface Search {
  readonly increments: Float64Array;
  readonly sides: Int8Array;
  readonly mismatches: Float64Array;
}
