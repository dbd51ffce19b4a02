import { StridedLayout } from "../../derivatives/layout.js";
import { DenseLu } from "../../linear/lu/dense-lu.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Workspace } from "../../wasm/workspace.js";
import type { Iterate } from "./iterate.js";
import { UNIT } from "./scales.js";

/** It factorises a full matrix of twice the order, so larger systems do without, as do those spread over ranks. */
const MAX_SIZE = 300;

/** Newton's method takes over again once this share of the residual is left. */
const GOAL = 0.1;

/** It has found a minimum, or as good as, when this many steps in a row each leave more than this share. */
const SLOW_STEPS = 5;
const SLOW_RATIO = 0.995;

/** The damping, beside rows of size 1, and the factors by which it changes. */
const FIRST_DAMPING = 1e-2;
const LEAST_DAMPING = 1e-16;
const MOST_DAMPING = 1e12;
const STIFFENING = 4;
const EASING = 0.2;

/**
 * Levenberg and Marquardt's method, which needs no regular Jacobian and turns towards steepest descent where
 * Newton's direction is useless. Returns whether it reduced the residual enough for Newton's method to try again.
 */
export function levenbergMarquardt(iterate: Iterate): boolean {
  if (iterate.model.size > MAX_SIZE || iterate.model.settings.ranks) return false;
  return iterate.model.withScratch((workspace) => descend(iterate, workspace));
}

function descend(iterate: Iterate, workspace: Workspace): boolean {
  const { model, system, scales, search } = iterate;
  const { size, stats } = model;
  const jacobian = system.derivatives.matrices(system, new StridedLayout(workspace, size), workspace, false);
  const solve = dampedSolver(iterate, workspace, jacobian.state);
  let start = NaN;
  for (let damping = FIRST_DAMPING, slow = 0; slow < SLOW_STEPS;) {
    scales.weigh(system.y);
    stats.jacobianEvaluations++;
    if (!jacobian.evaluate(0)) return false;
    if (Number.isNaN(start)) {
      // The scales stay, so that every step reduces one norm. Far from zero, an equation is scaled by its value.
      for (let i = 0; i < size && !search.fixedScales; i++) {
        const sum = workspace.heap.doubles[jacobian.stateSums / 8 + i];
        search.rowScales.view[i] = 1 / (sum + UNIT * Math.abs(system.residual.view[i]) || 1);
      }
      start = iterate.merit();
    }
    const before = iterate.merit();
    let share = 0;
    let after = Infinity;
    for (; ; damping *= STIFFENING, stats.backtracks++) {
      if (damping > MOST_DAMPING) return false;
      if (solve(damping)) after = iterate.tryDamping((share = iterate.largestDamping()));
      if (after < before) break;
      iterate.retreat();
    }
    iterate.accept(share);
    if (after <= GOAL * start || iterate.isRoot()) return true;
    damping = Math.max(LEAST_DAMPING, EASING * damping);
    slow = after > SLOW_RATIO * before ? slow + 1 : 0;
  }
  return false;
}

/**
 * Returns a function that writes the direction d that minimises ‖A·d − F‖² + damping·‖d‖², all scaled. It solves
 * [s·I, A; Aᵀ, −s·I] for s = √damping, whose condition is that of A and not its square.
 */
function dampedSolver(iterate: Iterate, workspace: Workspace, values: Address): (damping: number) => boolean {
  const { model, system, search, direction } = iterate;
  const { size, kernels } = model;
  const factors = new DenseLu(workspace, 2 * size);
  const x = workspace.vector(2 * size);
  const { stride } = factors;
  return (damping) => {
    const { doubles } = workspace.heap;
    const weights = system.weights.view;
    const rowScales = search.rowScales.view;
    const first = factors.values / 8;
    kernels.fill(2 * size * stride, 0, factors.values);
    let largest = 0;
    for (let column = 0; column < size; column++) {
      for (let row = 0; row < size; row++) {
        const entry = (rowScales[row] * doubles[values / 8 + row + column * size]) / weights[column];
        doubles[first + row + (size + column) * stride] = doubles[first + size + column + row * stride] =
          entry;
        largest = Math.max(largest, Math.abs(entry));
      }
    }
    const shift = largest * Math.sqrt(damping);
    for (let i = 0; i < 2 * size; i++) doubles[first + i * (stride + 1)] = i < size ? shift : -shift;
    model.stats.factorizations++;
    if (!(shift > 0) || factors.factor() >= 0) return false;
    kernels.fill(2 * size, 0, x.address);
    kernels.multiply(size, system.residual.address, search.rowScales.address, x.address);
    factors.solve(x.address);
    kernels.divide(size, x.address + 8 * size, system.weights.address, direction.address);
    return true;
  };
}
