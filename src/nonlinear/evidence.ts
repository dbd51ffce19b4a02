// A small update suggests a root, but a wrong, old or steep Jacobian gives one too. These tests ask F itself.
import { irregular } from "../linear/mass.js";
import type { Address } from "../wasm/kernels/index.js";
import type { Vector } from "../wasm/workspace.js";
import type { Iterate } from "./iterate.js";

/** In one probe the terms of an equation may cancel by chance, but hardly in this many. */
export const PROBES = 4;

/** The probes of `isBalanced` move each variable by about this many tolerances. */
const REACH = 4;

/** A stretched update is this many tolerances long, and at least this many times the update. */
const STRETCH = 4;

/** Raises each of `sizes` to the change in its equation when the variables move by about `factor`·`steps`. */
export function probeRows(
  { system, model, settings }: Iterate,
  steps: Address,
  factor: number,
  round: number,
  sizes: Vector,
): void {
  const { size, staged, scratch, workspace } = model;
  const { constraints } = settings;
  const { doubles } = workspace.heap;
  const first = steps / 8;
  const u = staged.y.view;
  model.stage(system);
  for (let i = 0; i < size; i++) {
    // Uneven, so that differences of variables change too; and on both sides, in case F is flat on one.
    const spread = irregular(i * (round + 1) + round);
    const step = factor * spread * spread * doubles[first + i];
    const outward = (constraints?.[i] || u[i]) < 0 ? -step : step;
    u[i] += round % 2 === 1 && step < Math.abs(u[i]) ? -outward : outward;
  }
  model.evaluateStaged(system.t, scratch);
  const moved = scratch.view;
  const residual = system.residual.view;
  const largest = sizes.view;
  for (let i = 0; i < size; i++) {
    const change = Math.abs(moved[i] - residual[i]);
    if (change > largest[i] && change < Infinity) largest[i] = change;
  }
}

/** Whether each equation is closer to zero than a move by the tolerances changes it. `sizes` is scratch. */
export function isBalanced(iterate: Iterate, sizes: Vector): boolean {
  const { model, system, scales } = iterate;
  const { kernels, size, scratch, reductions } = model;
  kernels.fill(size, 0, sizes.address);
  for (let round = 0; round < PROBES; round++) {
    probeRows(iterate, scales.tolerances(system.y), REACH, round, sizes);
    kernels.absolute(size, system.residual.address, scratch.address);
    if (!reductions.any(kernels.minQuotient(size, sizes.address, scratch.address) < 1)) return true;
  }
  return false;
}

/**
 * Where F is down to its rounding, an update does not reduce it. But a multiple of the update, `distance` tolerances
 * long, then takes F through zero in proportion, which it does not at a kink or a jump. Ends at the base.
 */
export function crossesZero(iterate: Iterate, distance: number, before: number): boolean {
  const { model, system, baseResidual } = iterate;
  const { kernels, size, scratch } = model;
  const follows = (share: number): boolean => {
    if (iterate.tryShare(share) === Infinity) return false;
    kernels.linearSum(size, 1, system.residual.address, share - 1, baseResidual.address, scratch.address);
    return iterate.merit(scratch) <= 0.5 * Math.abs(share) * before;
  };
  const stretch = STRETCH / Math.min(1, distance);
  // A root on a bound can be seen from one side only.
  const crosses = follows(stretch) || (iterate.projected && follows(-stretch));
  iterate.retreat();
  return crosses;
}

/** The equation that is furthest from zero, in units of what a move by the tolerances changes it. */
export function furthestEquation(iterate: Iterate, sizes: Vector): number {
  const { model, system, scales } = iterate;
  model.kernels.fill(model.size, 0, sizes.address);
  for (let round = 0; round < PROBES; round++)
    probeRows(iterate, scales.tolerances(system.y), 1, round, sizes);
  const distances = system.residual.view.map((miss, i) => Math.abs(miss) / sizes.view[i] || 0);
  return distances.reduce((worst, distance, i) => (distance > distances[worst] ? i : worst), 0);
}
