import { callbackFailure } from "../core/failure.js";
import type { Vec } from "../core/types.js";
import type { Vector } from "../wasm/workspace.js";
import type { Linearization } from "../derivatives/linearization.js";
import type { System } from "./types.js";

/**
 * Shows a `Linearization` to a user's solver or preconditioner, through copies that it cannot spoil. Few of them read
 * the state or the weights in a solve, so those are copied when they are first read.
 */
export class SystemView {
  private readonly weights: Vector;
  private readonly lent: Vector;
  /** Whether the call in progress has yet to get its copies. */
  private pending = false;

  constructor(private readonly system: Linearization) {
    this.weights = system.model.workspace.vector(system.model.size);
    this.lent = system.model.workspace.vector(system.model.size);
  }

  /** Runs the callback that messages call `name`. `out`, its result, is marked as unwritten. */
  call(name: string, callback: (system: System) => unknown, out?: Vector): unknown {
    const { model, alpha, tolerance, t } = this.system;
    const read = (copy: Vector): Vec => this.read(copy);
    const { weights } = this;
    if (out) model.kernels.fill(model.size, NaN, out.address);
    this.pending = true;
    try {
      return callback({
        t: model.clamp(t),
        alpha,
        p: model.params.view,
        tolerance,
        get y() {
          return read(model.staged.y);
        },
        get yp() {
          return read(model.staged.yp);
        },
        get weights() {
          return read(weights);
        },
      });
    } catch (cause) {
      throw callbackFailure(name, cause);
    } finally {
      this.pending = false;
    }
  }

  /** A copy of the right-hand side. */
  lend(vector: Vector): Vec {
    const { kernels, size } = this.system.model;
    kernels.copy(size, vector.address, this.lent.address);
    return this.lent.view;
  }

  private read(copy: Vector): Vec {
    const { system } = this;
    const { model } = system;
    if (this.pending) {
      model.copyState(system, model.staged);
      model.kernels.copy(model.size, system.weights.address, this.weights.address);
      this.pending = false;
    }
    return copy.view;
  }
}
