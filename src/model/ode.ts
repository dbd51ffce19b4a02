import { callbackFailure } from "../core/failure.js";
import type { Vec } from "../core/types.js";
import { Model } from "./model.js";
import type { Vector } from "../wasm/workspace.js";

export type Rhs = (t: number, y: Vec, out: Vec, p: Vec) => unknown;

/** Up to this size, calling a kernel costs more than the subtraction. */
const LARGEST_LOOPED = 4;

/** y′ = f(t, y), which the solvers see as F = y′ − f. Its settings hold f in place of the residual. */
export class OdeModel extends Model {
  override readonly callback = "rhs";
  private readonly rhs = this.settings.residual as Rhs;

  override evaluateStaged(t: number, out: Vector): unknown {
    const returned = this.evaluateRhs(t, out);
    const { size, staged } = this;
    if (size > LARGEST_LOOPED)
      this.kernels.linearSum(size, 1, staged.yp.address, -1, out.address, out.address);
    else for (let i = 0; i < size; i++) out.view[i] = staged.yp.view[i] - out.view[i];
    return returned;
  }

  /** out = f at the staged y. Returns what `rhs` returned. */
  evaluateRhs(t: number, out: Vector): unknown {
    const { rhs } = this;
    this.stats.residualEvaluations++;
    try {
      return rhs(this.clamp(t), this.staged.y.view, out.view, this.params.view);
    } catch (cause) {
      throw callbackFailure("rhs", cause);
    }
  }
}
