import { Failure } from "../../core/failure.js";
import type { Iterate } from "../../nonlinear/roots/iterate.js";
import type { Newton } from "../../nonlinear/roots/newton.js";

/** The share of its residual that a Krylov solve may leave here. */
export const FORCING = 1e-4;

/** J may change by this share over the last update. What error is left then changes it by the square. */
const MAX_CURVATURE = 1e-4;

/** The last update moves no variable by more than this share of its size, or else by more than its tolerance. */
const SMALL_SHARE = 1e-6;

/** Newton's method needs two or three steps at a simple root, and never gets there at a multiple one. */
const MAX_STEPS = 10;

/** A second difference is taken over at least this share of the variables' sizes, so that it is more than rounding. */
const LEAST_REACH = 2 ** -20;

export function notDifferentiable(): Failure {
  return new Failure(
    "singular-system",
    "∂F/∂u is singular at the root, or nearly, so the root has no derivative that can be trusted.\n" +
      "Check for a turning point or a redundant equation. If the variables are tiny, set uScale.",
  );
}

/**
 * Refines a root until its error no longer shows in ∂F/∂u, and leaves the engine set up there. Near a turning point
 * that takes far more digits than the tolerances of u ask for.
 */
export function polishRoot(iterate: Iterate, newton: Newton): void {
  const { system, direction, scales, base } = iterate;
  for (let steps = 0; steps < MAX_STEPS && newton.setup(); steps++) {
    system.forcing = FORCING;
    system.tolerance = FORCING * iterate.merit();
    newton.engine.solve(system.residual, direction);
    const share = scales.relativeLength(direction, base);
    if (share === 0) return;
    if (!(share < Infinity)) break;
    const small = share <= SMALL_SHARE || scales.distance(direction, base) <= 1;
    const reach = Math.max(1, LEAST_REACH / share);
    // The longer reach may leave the domain of F, or the scale on which a tiny variable acts.
    const flat = isFlat(iterate, newton, reach, share) || (reach > 1 && isFlat(iterate, newton, 1, share));
    if (iterate.tryDamping(1) < Infinity) iterate.keep();
    else iterate.retreat();
    if (small && flat) return;
  }
  throw notDifferentiable();
}

/** Kantorovich's test: J⁻¹·F″(d, d) is small beside the update d. F″ is a second difference over `reach` updates. */
function isFlat(iterate: Iterate, { engine }: Newton, reach: number, share: number): boolean {
  const { model, system, base, baseResidual, direction, scales, work } = iterate;
  const { kernels, size, staged } = model;
  const scratch = model.workspace.child();
  try {
    const bend = scratch.vector(size);
    kernels.scale(size, -2, baseResidual.address, bend.address);
    for (const side of [reach, -reach]) {
      model.stage(system, work);
      kernels.linearSum(size, 1, base.address, side, direction.address, staged.y.address);
      model.evaluateStaged(0, work);
      kernels.linearSum(size, 1, bend.address, 1, work.address, bend.address);
    }
    if (!model.reductions.isFinite(bend.address)) return false;
    system.forcing = 0.1;
    system.tolerance = 0.1 * iterate.merit(bend);
    engine.solve(bend, work);
    return scales.relativeLength(work, base) <= MAX_CURVATURE * reach * reach * share;
  } finally {
    scratch.release();
  }
}
