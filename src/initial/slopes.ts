import { shortestStep } from "../driver/time.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import type { DaeContext } from "./context.js";

/** Two difference quotients that differ by more than this share have met a jump, not a slope. */
const DISAGREEMENT = 0.25;

/** In tolerances. */
const SLIGHT_MOVE = 0.01;

/**
 * F = 0 says nothing about the derivatives of algebraic variables; dF/dt = 0 does. This leaves in `context.update`
 * what must be taken from y′ for F to stay zero along the tangent. The matrix must be set up for a short step,
 * and the residual up to date. `stepSize` is one that suits y′. Returns false if there is no such correction.
 */
export function findSlopeCorrection(context: DaeContext, workspace: Workspace, stepSize: number): boolean {
  const { system, model, weights, engine, update } = context;
  const start = model.clamp(system.t);
  // As short as rounding allows, since the step size knows nothing yet of how fast the inputs change.
  const move = Math.abs(stepSize) * weights.testedNorm(system.yp.address);
  // A step that the span has cut short moves y by far less than a tolerance, so rounding needs more of it.
  const stretch = move > 0 && move < SLIGHT_MOVE ? 10 : 1;
  const share = Math.min(0.5, Math.max(1e-5, stretch * 1e7 * weights.rounding));
  const length = Math.max(share * Math.abs(stepSize), 64 * shortestStep(start));
  const span = start + Math.sign(stepSize) * length - start;
  const drift = workspace.vector(model.size);
  evaluateAhead(context, start, span, drift);
  evaluateAhead(context, start, 2 * span, update);

  const near = drift.view;
  const far = update.view;
  const base = system.residual.view;
  for (let i = 0; i < model.size; i++) {
    const first = (near[i] - base[i]) / span;
    const second = (far[i] - base[i]) / (2 * span);
    near[i] = Math.abs(first - second) <= DISAGREEMENT * Math.abs(first) ? 2 * first - second : 0;
  }
  const { tolerance } = system;
  system.tolerance *= Math.abs(system.alpha);
  const solved = engine.solve(drift, update);
  system.tolerance = tolerance;
  return solved && model.reductions.isFinite(update.address);
}

function evaluateAhead({ system, model }: DaeContext, start: number, span: number, out: Vector): void {
  model.stage(system, out);
  const y = model.staged.y.address;
  model.kernels.linearSum(model.size, 1, y, span, system.yp.address, y);
  model.evaluateStaged(start + span, out);
}
