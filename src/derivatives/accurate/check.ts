import { weyl } from "../../core/weyl.js";
import type { State } from "../../model/model.js";
import { allKernels } from "../../wasm/extra.js";
import type { Address } from "../../wasm/kernels/address.js";
import type { AllKernels } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { Linearization } from "../linearization.js";
import type { MatrixQuotients } from "./quotients.js";
import type { AccurateStore } from "./store.js";

/** An equation may miss the change that the matrices predict by this many of its roundings, beside `tolerance`. */
const ROUNDINGS = 16;

/** What each equation is allowed is worked out again after this many checks, or when one fails. */
const ALLOWANCE_LIFE = 8;

/**
 * Compares the matrices with a central difference of F along one irregular direction in y and y′. That shows an
 * entry which the pattern lacks, an increment which has become too wide, and a mass which has changed.
 */
export class JacobianCheck {
  /** The share of its predicted change by which an equation may miss. Set it before `aim`. */
  tolerance = 0;
  private readonly move: State;
  private readonly defect: Vector;
  private readonly allowed: Vector;
  private readonly work: Vector;
  /** M times the move in y′. */
  private readonly massResponse: Vector;
  private readonly implicit: boolean;
  private readonly kernels: AllKernels;
  private age = Infinity;

  constructor(private readonly system: Linearization) {
    const { model } = system;
    this.move = model.createState();
    this.defect = model.workspace.vector(model.size);
    this.allowed = model.workspace.vector(model.size);
    this.work = model.workspace.vector(model.size);
    this.massResponse = model.workspace.vector(model.size);
    this.kernels = allKernels(model.kernels);
    this.implicit = model.callback === "residual";
  }

  /** Chooses the direction. Without `slopes`, F is taken for linear in y′, which moves until it shows beside y. */
  aim(matrices: AccurateStore, states: MatrixQuotients, slopes: MatrixQuotients | undefined): void {
    const { size, columnStarts, rowIndices } = matrices.pattern;
    const { y, yp } = this.move;
    const within = ({ up, down }: MatrixQuotients, j: number, phase: number): number =>
      (Math.min(up.view[j], down.view[j]) * weyl(phase)) / 4;
    for (let j = 0; j < size; j++) y.view[j] = within(states, j, j);
    this.age = Infinity;
    if (!this.implicit) return;
    matrices.multiplyState(y.address, this.work.address, 1);
    for (let j = 0; j < size; j++) {
      let least = Infinity;
      for (let k = columnStarts[j]; k < columnStarts[j + 1]; k++) {
        const balance = this.work.view[rowIndices[k]] / Math.abs(matrices.massValues.view[k]);
        if (balance > 0 && balance < least) least = balance;
      }
      const linear = least < Infinity ? least : states.up.view[j] / Math.abs(this.system.stepSize);
      yp.view[j] = slopes ? within(slopes, j, size + j) : (linear * weyl(size + j)) / 2;
    }
  }

  /** The largest miss of an equation over what it is allowed; Infinity where that is not a number. */
  measure(matrices: AccurateStore, massVaries: boolean): number {
    const { system, move, defect, work, massResponse } = this;
    const { kernels, size, scratch } = system.model;
    this.respond(1, defect);
    this.respond(-1, work);
    matrices.multiplyState(move.y.address, scratch.address);
    if (this.implicit && (massVaries || this.age === Infinity))
      matrices.multiplyMass(move.yp.address, massResponse.address);
    this.kernels.centralDefect(
      size,
      defect.address,
      work.address,
      scratch.address,
      massResponse.address,
      defect.address,
    );
    const fresh = this.age === Infinity;
    const miss = fresh ? Infinity : this.worstMiss(this.allowed);
    // A mass that has gone wildly wrong would excuse itself, by the rounding that it implies.
    if (!fresh && (miss <= 1 ? ++this.age < ALLOWANCE_LIFE : massVaries)) return miss;
    this.age = 0;
    kernels.fill(size, 1e-300, this.allowed.address);
    this.allow(matrices, matrices.state, system.y, move.y);
    if (this.implicit) this.allow(matrices, matrices.mass, system.yp, move.yp);
    return this.worstMiss(this.allowed);
  }

  /** After `measure`: the largest miss as a share of its row of |A| + rate·|M|, and at most 1. */
  relativeMiss(matrices: AccurateStore, rate: number): number {
    const { move, work } = this;
    const { kernels, size, scratch } = this.system.model;
    matrices.multiplyState(move.y.address, work.address, 1);
    matrices.multiplyMass(move.y.address, scratch.address, 1);
    kernels.linearSum(size, 1, work.address, rate, scratch.address, work.address);
    kernels.linearSum(size, 1, work.address, 1, this.allowed.address, work.address);
    return Math.min(1, this.worstMiss(work));
  }

  private worstMiss(scales: Vector): number {
    const { kernels, size, reductions } = this.system.model;
    kernels.divide(size, this.defect.address, scales.address, this.work.address);
    const worst = reductions.largest(this.work.address);
    return worst >= 0 ? worst : Infinity;
  }

  private allow(matrices: AccurateStore, values: Address, x: Vector, move: Vector): void {
    const { kernels, size, scratch } = this.system.model;
    const { allowed, work } = this;
    kernels.absolute(size, x.address, work.address);
    kernels.linearSum(
      size,
      ROUNDINGS * Number.EPSILON,
      work.address,
      this.tolerance,
      move.address,
      work.address,
    );
    kernels.multiplyMatrix(matrices.layout.address, values, 1, work.address, scratch.address);
    kernels.linearSum(size, 1, allowed.address, 1, scratch.address, allowed.address);
  }

  private respond(sign: number, out: Vector): void {
    const { system, move } = this;
    const { model } = system;
    const { y, yp } = model.staged;
    model.stage(system, out);
    model.kernels.linearSum(model.size, 1, y.address, sign, move.y.address, y.address);
    if (this.implicit) model.kernels.linearSum(model.size, 1, yp.address, sign, move.yp.address, yp.address);
    model.stats.differenceEvaluations++;
    model.evaluateStaged(system.t, out);
  }
}
