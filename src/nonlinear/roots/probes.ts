// Evaluations of F around the iterate, which leave it where it is.
import { weyl } from "../../core/weyl.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Iterate } from "./iterate.js";

/** In one direction the terms of an equation may cancel by chance, but hardly in this many. */
export const PROBES = 4;

/** An entry of a probe's direction, between ½ and 1 in size. The first direction has one sign, and the others mix them. */
function probeEntry(index: number, round: number): number {
  // Quadratic in the index, so that no mode of a mesh is singled out.
  const sign =
    round > 0 && weyl(Math.imul(index + round, index + 2 * round * round + 1) >>> 0) < 1.5 ? -1 : 1;
  return (sign * weyl((index + 1) * (round + 1) ** 2)) / 2;
}

/**
 * Stages the iterate, moved by up to `factor`·`steps`. The first direction leads away from zero. A variable that would
 * break its constraint moves the other way.
 */
export function stageProbe(
  { system, model, settings }: Iterate,
  steps: Address,
  factor: number,
  round: number,
): void {
  const { size, staged, workspace } = model;
  const { constraints } = settings;
  const { doubles } = workspace.heap;
  const first = steps / 8;
  const u = staged.y.view;
  model.stage(system);
  for (let i = 0; i < size; i++) {
    const step = factor * probeEntry(i + model.reductions.offset, round) * doubles[first + i];
    const code = constraints ? constraints[i] : 0;
    const allowed = code !== 0 && -step >= Math.abs(u[i]) ? -step : step;
    u[i] += (code || u[i]) < 0 ? -allowed : allowed;
  }
}

/** F there, in the model's scratch. */
export function probe(iterate: Iterate, steps: Address, factor: number, round: number): Float64Array {
  const { model, system } = iterate;
  stageProbe(iterate, steps, factor, round);
  model.evaluateStaged(system.t, model.scratch);
  return model.scratch.view;
}

/** The largest change in each equation over a few probes on both sides, of `factor`·`steps`. */
export function measureRows(iterate: Iterate, steps: Address, factor: number): Float64Array {
  const sizes = iterate.work.view.fill(0);
  const residual = iterate.system.residual.view;
  for (let round = 0; round < PROBES; round++) {
    const values = probe(iterate, steps, round % 2 ? -factor : factor, round);
    for (let i = 0; i < sizes.length; i++) {
      const change = Math.abs(values[i] - residual[i]);
      if (change > sizes[i] && change < Infinity) sizes[i] = change;
    }
  }
  return sizes;
}
