import { callbackFailure } from "../core/failure.js";
import type { Vec } from "../core/types.js";
import type { Vector } from "../wasm/workspace.js";
import type { Linearization } from "../derivatives/linearization.js";
import type { System } from "./types.js";

type Copied = "y" | "yp" | "weights";

/**
 * Shows a `Linearization` to a user's solver or preconditioner, through copies that it cannot spoil. Few of them read
 * the state or the weights in a solve, so those are copied when one is first read.
 */
export class SystemView {
  private weights: Vector | undefined;
  /** Whether the call in progress has yet to get its copies. */
  private pending = false;

  constructor(private readonly system: Linearization) {}

  /** Runs the callback that messages call `name`. `out`, its result, is marked as unwritten. */
  call(name: string, callback: (system: System) => unknown, out?: Vector): unknown {
    const { model, alpha, tolerance, t } = this.system;
    const read = (key: Copied): Vec => this.read(key);
    if (out) model.kernels.fill(model.size, NaN, out.address);
    this.pending = true;
    try {
      return callback({
        t: model.clamp(t),
        alpha,
        p: model.params.view,
        tolerance,
        get y() {
          return read("y");
        },
        get yp() {
          return read("yp");
        },
        get weights() {
          return read("weights");
        },
      });
    } catch (cause) {
      throw callbackFailure(name, cause);
    } finally {
      this.pending = false;
    }
  }

  private read(key: Copied): Vec {
    const { model, weights } = this.system;
    if (this.pending) {
      this.weights ??= model.workspace.vector(model.size);
      model.copyState(this.system, model.staged);
      model.kernels.copy(model.size, weights.address, this.weights.address);
      this.pending = false;
    }
    return (key === "weights" ? this.weights?.view : model.staged[key].view) ?? new Float64Array(0);
  }
}
