import { weyl } from "../core/weyl.js";
import type { Address } from "../wasm/kernels/index.js";
import type { Vector } from "../wasm/workspace.js";
import type { Linearization } from "./linearization.js";

/**
 * F is nearly always linear in y′. An increment this many tolerances large then gives ∂F/∂y′ to the last
 * bit, however small a capacitance or mass is beside the other terms of its equation.
 */
export const LINEARITY_INCREMENT = 2 ** 130;

/** Quotients of a linear function from two vast increments agree to this. */
const AGREEMENT = 1e-12;

/** scratch = F(y, y′ + change) − F(y, y′) */
export function slopeResponse(system: Linearization, change: Address): Vector {
  const { model } = system;
  const { kernels, size, scratch, staged } = model;
  model.stage(system, scratch);
  kernels.linearSum(size, 1, staged.yp.address, 1, change, staged.yp.address);
  model.stats.differenceEvaluations++;
  model.evaluateStaged(system.t, scratch);
  kernels.linearSum(size, 1, scratch.address, -1, system.residual.address, scratch.address);
  return scratch;
}

/**
 * Finds, in two evaluations of F, whether each equation is linear in its own variable's derivative and
 * holds no other. If so, `diagonal` gets ∂F/∂y′. `change` is scratch.
 */
export function probeDiagonalMass(system: Linearization, diagonal: Vector, change: Vector): boolean {
  const { kernels, size, reductions } = system.model;
  kernels.invert(size, system.weights.address, change.address);
  kernels.scale(size, LINEARITY_INCREMENT, change.address, change.address);
  kernels.divide(size, slopeResponse(system, change.address).address, change.address, diagonal.address);

  const increments = change.view;
  for (let i = 0; i < size; i++) increments[i] *= -weyl(i + reductions.offset);
  const response = slopeResponse(system, change.address).view;
  const entries = diagonal.view;
  let agrees = true;
  for (let i = 0; agrees && i < size; i++) {
    const expected = entries[i] * increments[i];
    agrees = Number.isFinite(expected) && Math.abs(response[i] - expected) <= AGREEMENT * Math.abs(expected);
  }
  return !reductions.any(!agrees);
}

/** Increments that span the curve of F shrink by this factor, at most this often. */
const SHRINK = 2 ** -5;
const MAX_SHRINKS = 30;

/**
 * Increments in y′ follow the tolerances of y, and may dwarf the y′ of a slow process. A quotient over a steep
 * curve is then far too large, and makes any y′ look right. This shrinks them until the response of F is in
 * proportion, or rounding would swallow it. `first` is scratch.
 */
export function fitSlopeIncrements(system: Linearization, increments: Vector, first: Vector): void {
  const { kernels, size, reductions } = system.model;
  const { address } = increments;
  const respond = (factor: number): Vector => {
    kernels.scale(size, factor, address, address);
    return slopeResponse(system, address);
  };
  kernels.copy(size, respond(1).address, first.address);
  for (let shrinks = 0; shrinks < MAX_SHRINKS; shrinks++) {
    const next = respond(SHRINK);
    const swallowed = first.view.some((response, i) => response !== 0 && next.view[i] === 0);
    const steep = first.view.some(
      (response, i) => !(Math.abs(response) * SHRINK <= 2 * Math.abs(next.view[i])),
    );
    if (reductions.any(swallowed) || !reductions.any(steep)) break;
    kernels.copy(size, next.address, first.address);
  }
  kernels.scale(size, 1 / SHRINK, address, address);
}
