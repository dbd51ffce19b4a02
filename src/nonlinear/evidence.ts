// A small update suggests a root, but a wrong, old or steep Jacobian gives one too. These tests ask F itself.
import { irregular } from "../linear/mass.js";
import type { Address } from "../wasm/kernels/index.js";
import type { Iterate } from "./iterate.js";

/** In one probe the terms of an equation may cancel by chance, but hardly in this many. */
const PROBES = 4;

/** The probes of `isBalanced` move each variable by about this many tolerances. */
const REACH = 4;

/** A stretched update is this many tolerances long, and at least this many times the update. */
const STRETCH = 4;

/** How much each equation changes when the variables move by about `factor`·`steps`, in the model's scratch. */
function probe(
  { system, model, settings }: Iterate,
  steps: Address,
  factor: number,
  round: number,
): Float64Array {
  const { size, staged, scratch, workspace, kernels } = model;
  const { constraints } = settings;
  const { doubles } = workspace.heap;
  const first = steps / 8;
  const u = staged.y.view;
  model.stage(system);
  for (let i = 0; i < size; i++) {
    // Uneven, so that differences of variables change too. A positive factor moves away from zero.
    const spread = irregular((i + model.reductions.offset) * (round + 1) + round);
    const step = factor * spread * spread * doubles[first + i];
    const code = constraints ? constraints[i] : 0;
    const allowed = code !== 0 && -step >= Math.abs(u[i]) ? -step : step;
    u[i] += (code || u[i]) < 0 ? -allowed : allowed;
  }
  model.evaluateStaged(system.t, scratch);
  kernels.linearSum(size, 1, scratch.address, -1, system.residual.address, scratch.address);
  kernels.absolute(size, scratch.address, scratch.address);
  return scratch.view;
}

/** The largest change in each equation over a few probes on both sides, of `factor`·`steps`. */
export function measureRows(iterate: Iterate, steps: Address, factor: number): Float64Array {
  const sizes = iterate.work.view.fill(0);
  for (let round = 0; round < PROBES; round++) {
    const changes = probe(iterate, steps, round % 2 ? -factor : factor, round);
    for (let i = 0; i < sizes.length; i++)
      if (changes[i] > sizes[i] && changes[i] < Infinity) sizes[i] = changes[i];
  }
  return sizes;
}

/**
 * Whether each equation is closer to zero than a move by the tolerances changes it. That must hold on both sides, or
 * the foot of a steep wall would pass; but a side outside the domain of F says nothing.
 */
export function isBalanced(iterate: Iterate): boolean {
  const { model, system, scales } = iterate;
  const steps = scales.tolerances(system.y);
  const residual = system.residual.view;
  // Bit 0 for the outer side and bit 1 for the inner, once the equation has passed there; bit 2 if ever by a number.
  const passed = new Uint8Array(model.size);
  for (let count = 0; count < 2 * PROBES; count++) {
    const side = count % 2;
    const changes = probe(iterate, steps, side ? -REACH : REACH, count >> 1);
    let all = 7;
    for (let i = 0; i < passed.length; i++) {
      const miss = Math.abs(residual[i]);
      if (miss === 0) passed[i] = 7;
      else if (!(changes[i] < miss)) passed[i] |= (1 << side) | (changes[i] < Infinity ? 4 : 0);
      all &= passed[i];
    }
    if (!model.reductions.any(all !== 7)) return true;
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
export function furthestEquation(iterate: Iterate): number {
  const changes = measureRows(iterate, iterate.scales.tolerances(iterate.base), 1);
  const distances = iterate.system.residual.view.map((miss, i) => Math.abs(miss) / changes[i] || 0);
  return iterate.model.reductions.worst(distances);
}
