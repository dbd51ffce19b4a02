import { Failure } from "../core/failure.js";
import { weyl } from "../core/weyl.js";
import type { DaeContext } from "./context.js";

/**
 * What other guesses put in place of a zero, or add to any other value as a share of it. The last changes signs,
 * and so may change the branch.
 */
const PERTURBATIONS = [0.4, -0.4, 4, 400, -4];

/** Searches that took this many iterations were not stuck at their guesses, so no more are tried. */
const MAX_ITERATIONS = 100;

/** No guess mends these, and one rank of several may meet them alone. */
const FATAL = ["callback-threw", "worker-lost", "out-of-memory"];

/** Whether another way of searching is worth trying after this error. */
export function isRecoverable(error: unknown): boolean {
  return error instanceof Failure && !FATAL.includes(error.code);
}

/**
 * Runs `search`, and if that fails, again from other guesses at the unknowns: at those that are zero if there
 * are any, since a zero is most often no guess at all, and is where powers and products are flat. `slopes`: y′
 * is unknown too. `findUnknowns` is called only where F is finite. Throws the first failure.
 */
export function searchAround(
  { model, system, weights, settings }: DaeContext,
  findUnknowns: () => readonly number[],
  slopes: boolean,
  search: () => void,
): void {
  const { reductions } = model;
  const y = system.y.view;
  const yp = system.yp.view;
  const guess = y.slice();
  const slopeGuess = yp.slice();
  const limit = model.stats.newtonIterations + MAX_ITERATIONS;
  const perturb = (listed: readonly number[], size: number): boolean => {
    y.set(guess);
    for (const i of listed) {
      const sign = Math.sign(settings.constraints?.[i] ?? 0);
      y[i] += (sign ? Math.abs(size) : size) * weyl(i + reductions.offset) * (y[i] || sign || 1);
    }
    yp.set(slopeGuess.map((slope, i) => slope || (slopes ? size * weyl(i + reductions.offset) : 0)));
    system.evaluate();
    return reductions.isFinite(system.residual.address);
  };
  const perturbFewest = (listed: readonly number[], size: number): boolean => {
    const zeros = listed.filter((i) => guess[i] === 0);
    return (reductions.any(zeros.length > 0) && perturb(zeros, size)) || perturb(listed, size);
  };
  let first: unknown;
  for (const size of [0, ...PERTURBATIONS]) {
    if (size !== 0) {
      if (model.stats.newtonIterations > limit) break;
      if (!(perturb([], size) || perturbFewest([...y.keys()], size)) || !perturbFewest(findUnknowns(), size))
        continue;
      weights.update(system);
    }
    try {
      return search();
    } catch (error) {
      if (!isRecoverable(error)) throw error;
      first ??= error;
    }
  }
  throw first;
}
