import { weyl } from "../core/weyl.js";
import type { Linearization } from "../derivatives/linearization.js";
import type { LinearEngine } from "../linear/engine.js";
import type { Vector } from "../wasm/workspace.js";

/** The probe moves y by this many roundings, so that it overstates their effect rather than misses it. */
const ROUNDINGS = 16;

/**
 * The size of Newton update that rounding alone could cause at the system's point. The probe moves y without
 * moving y′, as rounding does, so the iteration matrix amplifies it just as much. `update` is overwritten.
 */
export function roundingFloor(system: Linearization, engine: LinearEngine, update: Vector): number {
  const { model } = system;
  const { kernels, size, reductions } = model;
  const probe = model.workspace.child();
  try {
    const response = probe.vector(size);
    model.stage(system, response);
    const y = model.staged.y.view;
    for (let i = 0; i < size; i++)
      y[i] *= 1 + ROUNDINGS * Number.EPSILON * (2 * weyl(i + reductions.offset) - 2.6);
    model.evaluateStaged(system.t, response);
    kernels.linearSum(size, 1, response.address, -1, system.residual.address, response.address);
    return engine.solve(response, update) ? reductions.norm(update.address, system.weights.address) : 0;
  } finally {
    probe.release();
  }
}
