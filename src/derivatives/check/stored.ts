import { weyl } from "../../core/weyl.js";
import type { Jacobian } from "../store.js";

/** A row that misses the change in its equation by more than this share of its size lacks an entry. */
const MISMATCH = 0.02;

/** Compares J·v with the change in F for one irregular v, a small share of the tolerances. */
export function matchesResidual(jacobian: Jacobian): boolean {
  if (jacobian.updated) return true;
  const { system, stateSums, massSums } = jacobian;
  const { model, alpha } = system;
  const { kernels, size, scratch, staged, reductions } = model;
  const workspace = model.workspace.child();
  try {
    const { y: change, yp: product } = model.createState(workspace);
    // Short enough for F to be straight, and long enough to stand clear of its rounding.
    const share = Math.max(
      0.01,
      1e5 * Number.EPSILON * reductions.norm(system.y.address, system.weights.address),
    );
    const phase = model.stats.jacobianEvaluations;
    const y = system.y.view;
    const weights = system.weights.view;
    for (let i = 0; i < size; i++) {
      const spread = weyl(i * ((phase % 7) + 1) + phase);
      change.view[i] = ((y[i] < 0 ? -share : share) * spread * spread) / weights[i];
    }
    model.stage(system);
    kernels.linearSum(size, 1, staged.y.address, 1, change.address, staged.y.address);
    kernels.linearSum(size, 1, staged.yp.address, alpha, change.address, staged.yp.address);
    model.stats.differenceEvaluations++;
    model.evaluateStaged(system.t, scratch);

    const error = scratch.address;
    kernels.linearSum(size, 1, error, -1, system.residual.address, error);
    jacobian.multiplyState(change.address, product.address);
    kernels.linearSum(size, 1, error, -1, product.address, error);
    jacobian.multiplyMass(change.address, product.address);
    kernels.linearSum(size, 1, error, -alpha, product.address, error);
    kernels.chooseRowScales(size, stateSums, alpha, massSums, product.address);
    kernels.multiply(size, error, product.address, error);
    return !(reductions.largest(error) > MISMATCH * share);
  } finally {
    workspace.release();
  }
}
