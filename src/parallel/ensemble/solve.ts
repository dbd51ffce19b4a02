import { countCores } from "../spawn.js";
import { Ensemble } from "./ensemble.js";
import { readEnsembleOptions } from "./options.js";
import type { EnsembleOptions } from "./types.js";

/**
 * Does many independent runs, such as the solves of a parameter sweep, on several cores. Each worker imports `module`
 * and calls its default export with items of `runs`. A page does not need cross-origin isolation.
 *
 * The promise gives one entry for each run, in order, as `Promise.allSettled` does. A run that throws, kills its
 * worker or is cut short by `signal` has a rejected entry, and the others keep theirs. Solutions and errors arrive
 * with their methods and classes. The promise itself rejects only for bad options, a module that cannot be loaded,
 * or an `onProgress` that throws.
 *
 * @typeParam Result - What the module's function returns. Nothing checks this.
 *
 * @example
 * ```js
 * // cooling.js
 * import { solveOde } from "analemma";
 *
 * export default (rate) => solveOde({ rhs: (t, y, out) => (out[0] = -rate * y[0]), y0: [1], tSpan: [0, 1] });
 * ```
 *
 * ```ts
 * import type { DaeSolution } from "analemma";
 * import { solveEnsemble } from "analemma/parallel";
 *
 * const module = new URL("./cooling.js", import.meta.url);
 * for (const result of await solveEnsemble<DaeSolution>({ module, runs: [1, 2] })) {
 *   if (result.status === "fulfilled") console.log(result.value.series(0).at(-1));
 * }
 * // => 0.368
 * // => 0.135
 * ```
 */
export async function solveEnsemble<Result = unknown>(
  options: EnsembleOptions<Result>,
): Promise<PromiseSettledResult<Result>[]> {
  const settings = readEnsembleOptions(options);
  const workers = Math.min(settings.workers ?? (await countCores()), settings.items.length);
  const results = await new Promise((resolve, reject) => new Ensemble(settings, workers, resolve, reject));
  return results as PromiseSettledResult<Result>[];
}
