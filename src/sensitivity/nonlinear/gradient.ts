import { Failure } from "../../core/failure.js";
import type { Vec } from "../../core/types.js";
import type { Iterate } from "../../nonlinear/roots/iterate.js";
import { copyOut } from "../../wasm/transfer.js";
import type { Vector } from "../../wasm/workspace.js";
import { AccurateJacobian } from "../../derivatives/accurate/jacobian.js";
import { ParameterProducts } from "../adjoint/parameter-products.js";
import { TransposedSolver } from "../adjoint/solver.js";
import type { GradientSettings } from "../adjoint/types.js";
import { Terms, type TermSettings } from "../objective.js";
import { notDifferentiable } from "./polish.js";

/** The share of their sizes by which `isSpurious` moves the variables, and the excess that it looks for. */
const PROBE = 2 ** -30;
const EXCESS = 1e3;

/** With Jᵀλ = ∂g/∂u, the gradient is ∂g/∂p − λᵀ·∂F/∂p. */
export function differentiateRoot(
  iterate: Iterate,
  term: TermSettings,
  parameterGradient: GradientSettings["parameterGradient"],
): { value: number; gradient: Vec } {
  const { model, system, scales, base } = iterate;
  const { kernels, size, workspace, stats } = model;
  const sizes = workspace.vector(size);
  kernels.copy(size, scales.sizes(base), sizes.address);
  // The Jacobians are a DAE's. F lacks y′, so any unit of time serves.
  system.stepSize = 1;
  const jacobians = new AccurateJacobian(system, { sizes, slopes: sizes }, undefined);
  stats.jacobianEvaluations++;
  if (!jacobians.evaluate())
    throw new Failure("not-finite", "∂F/∂u is not finite at the root.\nCheck that residual is smooth there.");
  const solver = new TransposedSolver(jacobians.matrices, stats);
  if (!solver.factor(0)) throw notDifferentiable();

  const terms = new Terms(model);
  const value = terms.value(term, 0, base);
  terms.differentiate(term, 0, base, sizes.view);
  const { byState, byParams } = terms;
  const lambda = workspace.vector(size);
  solver.solve(byState.address, lambda.address);
  if (!model.reductions.isFinite(lambda.address) || isSpurious(iterate, lambda, byState, sizes))
    throw notDifferentiable();
  const gradient = workspace.vector(byParams.view.length);
  new ParameterProducts(jacobians, parameterGradient).multiply(lambda.address, gradient.address);
  kernels.linearSum(gradient.view.length, 1, byParams.address, -1, gradient.address, gradient.address);
  return { value, gradient: copyOut(gradient.view) };
}

/**
 * At a multiple root that is hit exactly, J is only the error of its quotients. A small move then changes λᵀF by far
 * more than it changes the objective.
 */
function isSpurious(iterate: Iterate, lambda: Vector, byState: Vector, sizes: Vector): boolean {
  const { model, system, base, baseResidual, work } = iterate;
  const { kernels, size, reductions, scratch } = model;
  model.stage(system, work);
  kernels.linearSum(size, 1, base.address, PROBE, sizes.address, model.staged.y.address);
  model.evaluateStaged(0, work);
  kernels.linearSum(size, 1, work.address, -1, baseResidual.address, work.address);
  kernels.absolute(size, byState.address, scratch.address);
  const expected = PROBE * reductions.sum(kernels.dot(size, scratch.address, sizes.address));
  return Math.abs(reductions.sum(kernels.dot(size, lambda.address, work.address))) > EXCESS * expected;
}
