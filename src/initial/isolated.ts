import { weyl } from "../core/weyl.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import type { DaeContext } from "./context.js";

/** The terms of a total that has both signs may cancel for one source, but hardly for two. */
const SOURCES = 2;

/** A source is balanced when this share of it is left in each equation. A conserved total of one sign leaves all of it. */
const BALANCED = 0.02;
const MAX_CORRECTIONS = 3;

/** Beyond this condition number, 1/√ε, differences cannot tell ∂F/∂y from a singular matrix. */
const SINGULAR = 2 ** 26;

/** Central differences move y by at least this share, or by its tolerances. */
const LEAST_REACH = 1e-6;

/**
 * Whether a change in y can balance a source in every equation. If so ∂F/∂y is regular, and a steady state is isolated.
 * If the equations conserve a total, nothing balances a source of it. The engine, which must be set up for α = 0, only
 * proposes the change and F judges it, since rounding makes a singular matrix of differences look regular.
 */
export function balancesSources(
  { model, system, engine, weights, update }: DaeContext,
  workspace: Workspace,
): boolean {
  const { kernels, size, reductions, scratch, staged } = model;
  const [rows, source, left, effect] = Array.from({ length: 4 }, () => workspace.vector(size));
  const reach = Math.max(1, (LEAST_REACH * weights.rounding) / Number.EPSILON);
  /** effect = ∂F/∂y·update. Returns the most tolerances by which the update moves a variable. */
  const respond = (): number => {
    kernels.multiply(size, update.address, weights.all.address, effect.address);
    const length = reductions.largest(effect.address);
    const evaluate = (side: number, out: Vector): void => {
      model.stage(system, out);
      kernels.linearSum(size, 1, system.y.address, (side * reach) / length, update.address, staged.y.address);
      model.stats.differenceEvaluations++;
      model.evaluateStaged(system.t, out);
    };
    if (!(length > 0 && length < Infinity)) return NaN;
    evaluate(1, effect);
    evaluate(-1, scratch);
    const factor = length / (2 * reach);
    kernels.linearSum(size, factor, effect.address, -factor, scratch.address, effect.address);
    return length;
  };
  const spread = (i: number, round: number): number => weyl((i + reductions.offset + 1) * (round + 1) ** 2);

  for (let round = 0; round < SOURCES; round++) {
    weights.all.view.forEach((weight, i) => (update.view[i] = (2 * spread(i, round) - 3) / weight));
    respond();
    effect.view.forEach((change, i) => (rows.view[i] += Math.abs(change)));
  }
  if (reductions.any(!rows.view.every((row) => row > 0 && row < Infinity))) return false;

  const isBalanced = (round: number): boolean => {
    rows.view.forEach((row, i) => (left.view[i] = source.view[i] = row * spread(i, SOURCES + round)));
    for (let count = 0, last = Infinity; count < MAX_CORRECTIONS; count++) {
      engine.solve(left, update);
      if (!(respond() < SINGULAR)) return false;
      kernels.linearSum(size, 1, left.address, -1, effect.address, left.address);
      kernels.divide(size, left.address, source.address, effect.address);
      const share = reductions.largest(effect.address);
      if (share <= BALANCED) return true;
      if (!(share < last / 2)) return false;
      last = share;
    }
    return false;
  };
  for (let round = 0; round < SOURCES; round++) if (!isBalanced(round)) return false;
  return true;
}
