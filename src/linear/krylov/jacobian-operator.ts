import { callbackFailure } from "../../core/failure.js";
import { checkWritten } from "../../model/returned.js";
import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { Linearization } from "../linearization.js";
import type { Operator, Side } from "./operator.js";
import type { BoundPreconditioner } from "./preconditioner.js";

/** J at the system's present point, by differences of F or by the user's `jacobianTimes`. */
export class JacobianOperator implements Operator {
  readonly weights: Address;
  scales: Address;
  readonly offset: Address;
  /** The size of a difference's step, in tolerances (the Krylov paper, section 2.3.3). */
  increment = 1;
  private readonly kernels: AllKernels;

  constructor(
    private readonly system: Linearization,
    readonly side: Side,
    readonly preconditioner: Pick<BoundPreconditioner, "solve"> | undefined,
  ) {
    this.kernels = allKernels(system.model.kernels);
    this.scales = this.weights = system.weights.address;
    this.offset = system.derivatives.jacobianTimes ? 0 : system.residual.address;
  }

  multiply(v: Vector, norm: number, out: Vector, shortening: number): number {
    const { system, weights, kernels } = this;
    const { model, alpha } = system;
    const { size, staged, scratch } = model;
    const { jacobianTimes } = system.derivatives;
    model.stats.jacobianProducts++;
    if (jacobianTimes) {
      model.stage(system, out);
      kernels.divide(size, v.address, weights, scratch.address);
      let returned: unknown;
      try {
        returned = jacobianTimes(
          model.clamp(system.t),
          staged.y.view,
          staged.yp.view,
          alpha,
          scratch.view,
          out.view,
          model.params.view,
        );
      } catch (cause) {
        throw callbackFailure("jacobianTimes", cause);
      }
      checkWritten("jacobianTimes", returned, out.view);
      return 1;
    }
    const step = (shortening * this.increment) / norm;
    kernels.perturb(
      size,
      step,
      alpha,
      v.address,
      weights,
      system.y.address,
      system.yp.address,
      staged.y.address,
      staged.yp.address,
      out.address,
    );
    model.stats.differenceEvaluations++;
    model.evaluateStaged(system.t, out);
    return step;
  }

  precondition(r: Vector, z: Vector, side: "left" | "right"): boolean {
    this.system.model.stats.preconditionerSolves++;
    return this.preconditioner?.solve(r, z, side) === true;
  }
}
