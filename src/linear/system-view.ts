import type { Vec } from "../core/types.js";
import type { Vector } from "../wasm/workspace.js";
import type { Linearization } from "../derivatives/linearization.js";
import type { System } from "./types.js";

/** Shows a `Linearization` to a user's solver or preconditioner, through copies that it cannot spoil. */
export class SystemView {
  private readonly weights: Vector;
  private readonly lent: Vector;

  constructor(private readonly system: Linearization) {
    this.weights = system.model.workspace.vector(system.model.size);
    this.lent = system.model.workspace.vector(system.model.size);
  }

  /** `out`, the callback's result, is marked as unwritten. */
  current(out?: Vector): System {
    const { system } = this;
    const { model, alpha, tolerance } = system;
    model.stage(system, out);
    model.kernels.copy(model.size, system.weights.address, this.weights.address);
    const { y, yp } = model.staged;
    const t = model.clamp(system.t);
    return { t, y: y.view, yp: yp.view, alpha, p: model.params.view, weights: this.weights.view, tolerance };
  }

  /** A copy of the right-hand side. */
  lend(vector: Vector): Vec {
    const { kernels, size } = this.system.model;
    kernels.copy(size, vector.address, this.lent.address);
    return this.lent.view;
  }
}
