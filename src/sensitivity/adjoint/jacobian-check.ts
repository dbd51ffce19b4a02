import type { Linearization } from "../../linear/linearization.js";
import { irregular } from "../../linear/mass.js";
import type { State } from "../../model/model.js";
import type { Vector } from "../../wasm/workspace.js";
import type { Matrices } from "./matrices.js";
import type { MatrixQuotients } from "./matrix-quotients.js";

/** An equation may miss the change that the matrices predict by this share, and by this many of its roundings. */
const MISMATCH = 1e-8;
const ROUNDINGS = 16;

/**
 * Compares the matrices with a central difference of F along one irregular direction in y and y′. That shows an
 * entry which the pattern lacks, an increment which has become too wide, and a mass which has changed.
 */
export class JacobianCheck {
  private readonly move: State;
  private readonly defect: Vector;
  private readonly allowed: Vector;
  private readonly work: Vector;
  private readonly implicit: boolean;

  constructor(private readonly system: Linearization) {
    const { model } = system;
    this.move = model.createState();
    this.defect = model.workspace.vector(model.size);
    this.allowed = model.workspace.vector(model.size);
    this.work = model.workspace.vector(model.size);
    this.implicit = model.callback === "residual";
  }

  /** Chooses the direction. Without `slopes`, F is taken for linear in y′, which moves until it shows beside y. */
  aim(matrices: Matrices, states: MatrixQuotients, slopes: MatrixQuotients | undefined): void {
    const { size, columnStarts, rowIndices } = matrices.pattern;
    const { y, yp } = this.move;
    const within = ({ up, down }: MatrixQuotients, j: number, phase: number): number =>
      (Math.min(up.view[j], down.view[j]) * irregular(phase)) / 4;
    for (let j = 0; j < size; j++) y.view[j] = within(states, j, j);
    if (!this.implicit) return;
    matrices.absoluteTimes(matrices.state, y.address, this.work.address);
    for (let j = 0; j < size; j++) {
      let least = Infinity;
      for (let k = columnStarts[j]; k < columnStarts[j + 1]; k++) {
        const balance = this.work.view[rowIndices[k]] / Math.abs(matrices.mass.view[k]);
        if (balance > 0 && balance < least) least = balance;
      }
      const linear = least < Infinity ? least : states.up.view[j] / Math.abs(this.system.stepSize);
      yp.view[j] = slopes ? within(slopes, j, size + j) : (linear * irregular(size + j)) / 2;
    }
  }

  /** The largest miss of an equation over what it is allowed; Infinity where that is not a number. */
  measure(matrices: Matrices): number {
    const { system, move, defect, allowed, work } = this;
    const { kernels, size, reductions } = system.model;
    this.respond(1, defect);
    this.respond(-1, work);
    kernels.linearSum(size, 0.5, defect.address, -0.5, work.address, defect.address);
    kernels.fill(size, 1e-300, allowed.address);
    this.account(matrices, matrices.state, system.y, move.y);
    if (this.implicit) this.account(matrices, matrices.mass, system.yp, move.yp);
    kernels.divide(size, defect.address, allowed.address, defect.address);
    const worst = reductions.largest(defect.address);
    return worst >= 0 ? worst : Infinity;
  }

  private account(matrices: Matrices, values: Vector, x: Vector, move: Vector): void {
    const { kernels, size, scratch } = this.system.model;
    const [defect, allowed, work] = [this.defect.address, this.allowed.address, this.work.address];
    matrices.times(values, move.address, work);
    kernels.linearSum(size, 1, defect, -1, work, defect);
    kernels.absolute(size, x.address, scratch.address);
    kernels.linearSum(
      size,
      ROUNDINGS * Number.EPSILON,
      scratch.address,
      MISMATCH,
      move.address,
      scratch.address,
    );
    matrices.absoluteTimes(values, scratch.address, work);
    kernels.linearSum(size, 1, allowed, 1, work, allowed);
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
