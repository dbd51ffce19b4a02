import type { Linearization } from "../../derivatives/linearization.js";
import { callWriter } from "../../model/returned.js";
import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { Operator, Side } from "./operator.js";
import { UserPreconditioner, type BoundPreconditioner } from "./preconditioner.js";

/** J at the system's present point, by differences of F or by the user's `jacobianTimes`. */
export class JacobianOperator implements Operator {
  readonly weights: Address;
  scales: Address;
  readonly offset: Address;
  readonly overwrites: boolean;
  /** The size of a difference's step, in tolerances (Brown, Hindmarsh and Petzold 1994, section 2.3.3). */
  increment = 1;
  /** The side on which a one-sided difference is taken. */
  sign = 1;
  /** What the result of a right preconditioner is multiplied by, entry by entry; 0 for nothing. */
  rightFactors: Address = 0;
  /** Whether differences are central, which takes two evaluations and is exact for quadratic terms. */
  central = false;
  /** An α to use in place of the system's. The preconditioner stays as it is. */
  alpha: number | undefined;
  private readonly kernels: AllKernels;

  constructor(
    private readonly system: Linearization,
    readonly side: Side,
    public preconditioner: Pick<BoundPreconditioner, "solve"> | undefined,
  ) {
    this.kernels = allKernels(system.model.kernels);
    this.scales = this.weights = system.weights.address;
    this.overwrites = preconditioner instanceof UserPreconditioner;
    this.offset = system.callbacks.jacobianTimes ? 0 : system.residual.address;
  }

  multiply(v: Vector, norm: number, out: Vector, shortening: number): number {
    const { system, weights, kernels } = this;
    const { model } = system;
    const alpha = this.alpha ?? system.alpha;
    const { size, staged, scratch } = model;
    const { jacobianTimes } = system.callbacks;
    model.stats.jacobianProducts++;
    if (jacobianTimes) {
      model.stage(system, out);
      kernels.divide(size, v.address, weights, scratch.address);
      callWriter("jacobianTimes", out.view, () =>
        jacobianTimes(
          model.clamp(system.t),
          staged.y.view,
          staged.yp.view,
          alpha,
          scratch.view,
          out.view,
          model.params.view,
        ),
      );
      return 1;
    }
    const step = (this.sign * shortening * this.increment) / norm;
    this.evaluate(v, step, alpha, out);
    if (!this.central || shortening !== 1) return step;
    this.evaluate(v, -step, alpha, scratch);
    kernels.linearSum(size, 1, out.address, -1, scratch.address, out.address);
    kernels.linearSum(size, 1, out.address, 1, this.offset, out.address);
    return 2 * step;
  }

  private evaluate(v: Vector, step: number, alpha: number, out: Vector): void {
    const { system, weights, kernels } = this;
    const { model } = system;
    const { size, staged } = model;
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
  }

  precondition(r: Vector, z: Vector, side: "left" | "right"): boolean {
    this.system.model.stats.preconditionerSolves++;
    if (!this.preconditioner?.solve(r, z, side)) return false;
    if (side === "right" && this.rightFactors)
      this.kernels.multiply(this.system.model.size, z.address, this.rightFactors, z.address);
    return true;
  }
}
