import type { Weights } from "../model/weights.js";
import type { Address } from "../wasm/kernels/index.js";
import type { Vector } from "../wasm/workspace.js";
import { ContractionProbe, NOISE_ROUNDINGS, REMOVED, type StationaryIteration } from "./contraction.js";
import type { LinearEngine } from "../linear/engine.js";
import type { Linearization } from "../derivatives/linearization.js";
import type { JacobianUpdatePolicy } from "./jacobian-policy.js";

/** The probe moves y by this share of a tolerance. With a new matrix, noise or a kink in F may call for another. */
const INCREMENTS = [1e-2, 1, 1e-4, 1e-6];

export interface IterationContext {
  readonly system: Linearization;
  readonly weights: Weights;
  readonly engine: LinearEngine;
  readonly policy: JacobianUpdatePolicy;
  /** The last Newton update, J⁻¹F. */
  readonly update: Vector;
}

/** Tests the iteration matrix against F itself: it adds a known error to y, and sees whether a solve removes it. */
export class MatrixProbe extends ContractionProbe implements StationaryIteration {
  /** A Krylov solve that differences F is of the present J, and has no matrix to test. */
  readonly matrixFree: boolean;
  private side = 1;
  private increment = 0;
  private response: Vector | undefined;

  constructor(private readonly context: IterationContext) {
    super(context.system.model);
    this.matrixFree = context.engine.inexact !== undefined && !context.system.callbacks.jacobianTimes;
  }

  /**
   * The system's residual must be up to date. A `fresh` matrix cannot be bettered, so it gets every increment, and
   * passes if F has no value to compare it with. Unless a row has `stalled`, either side of the point will do for it.
   */
  passes(fresh: boolean, stalled: boolean): boolean {
    const { system, weights, policy } = this.context;
    if (this.matrixFree) return true;
    let measured = false;
    for (let tries = fresh ? INCREMENTS.length : 1; tries > 0; tries--) {
      let passed = this.contracts(this, system.y.address, weights.tested);
      // Beside a kink a true derivative holds on one side only. An overshoot on the other cannot hide an error.
      if (!passed && fresh && (!stalled || this.rate > 2)) {
        this.side = -this.side;
        passed = this.contracts(this, system.y.address, weights.tested);
      }
      if (passed) {
        this.side = -this.side;
        policy.charge(this.iterations - 1, this.rate, 0);
        return true;
      }
      measured ||= this.rate < Infinity;
      if (fresh) this.increment = (this.increment + 1) % INCREMENTS.length;
    }
    return fresh && !measured;
  }

  updateFor(error: Address, norm: number): Address {
    const { system, engine, update, policy, weights } = this.context;
    const { model, y, yp, residual } = system;
    const { kernels, size, staged, scratch } = model;
    const response = (this.response ??= model.workspace.vector(size));
    const least = (NOISE_ROUNDINGS * weights.rounding) / REMOVED;
    const step = (this.side * Math.max(INCREMENTS[this.increment], least)) / norm;
    const alpha = policy.solvedAlpha;
    kernels.plantError(size, step, alpha, error, y.address, yp.address, staged.y.address, staged.yp.address);
    model.evaluateStaged(system.t, scratch);
    kernels.linearSum(size, 1 / step, scratch.address, -1 / step, residual.address, response.address);
    if (!policy.inexact?.multiply) return engine.solve(response, update) ? update.address : 0;

    // Only the defect of `jacobianTimes` is solved for, scaled so that the solver's mean norm resolves one entry.
    const scale = Math.max(1, (system.tolerance * Math.sqrt(model.reductions.wholeSize)) / REMOVED);
    policy.inexact.multiply(error, update);
    kernels.linearSum(size, scale, response.address, -scale, update.address, response.address);
    if (!engine.solve(response, update)) return 0;
    kernels.linearSum(size, 1, error, 1 / scale, update.address, update.address);
    return update.address;
  }
}
