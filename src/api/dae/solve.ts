import { solve } from "../../driver/solve.js";
import type { DaeSolution } from "../../driver/types.js";
import type { Kernels } from "../../wasm/kernels/index.js";
import { ASYNC_KEYS, solveAsync, type AsyncOptions } from "../async.js";
import { Integrator } from "../integrator.js";
import { type DaeOptions, planDae } from "./options.js";

/**
 * Solves F(t, y, y′) = 0 over `tSpan`. It finds the algebraic variables, makes the start consistent and picks a
 * linear solver.
 *
 * @throws InputError for a bad option.
 * @throws SolverError if the solve cannot go on.
 *
 * @example
 * ```ts
 * import { solveDae } from "analemma";
 *
 * const solution = solveDae({
 *   residual(t, y, yp, out) {
 *     out[0] = yp[0] + y[1];
 *     out[1] = y[1] - 2 * y[0];
 *   },
 *   y0: [1, 0],
 *   tSpan: [0, 1],
 * });
 * console.log(solution.y.at(-1)); // e⁻² and 2e⁻²
 * ```
 */
export function solveDae(options: DaeOptions): DaeSolution {
  return solve(planDae(options, false));
}

/**
 * `solveDae` that yields to the event loop about every 10 ms, and can be aborted. Its result is the same, bit for
 * bit. It rejects with what `solveDae` would throw.
 *
 * @example
 * ```ts
 * import { solveDaeAsync } from "analemma";
 *
 * const solution = await solveDaeAsync({
 *   residual: (t, y, yp, out) => (out[0] = yp[0] + y[0]),
 *   y0: [1],
 *   tSpan: [0, 1],
 *   signal: AbortSignal.timeout(60_000),
 *   onProgress: ({ fraction }) => console.log(fraction),
 * });
 * console.log(solution.y.at(-1)); // 1/e
 * ```
 */
export async function solveDaeAsync(options: DaeOptions & AsyncOptions): Promise<DaeSolution> {
  return solveAsync(planDae(options, false, ASYNC_KEYS), options);
}

/** @internal The same solve on other kernels, for the benchmark and the tests. */
export function solveDaeWith(options: DaeOptions, kernels: Kernels): DaeSolution {
  return solve(planDae(options, false), kernels);
}

/**
 * Steps F(t, y, y′) = 0 by hand, for animation and co-simulation. `tSpan[1]` may be `Infinity`.
 *
 * @example
 * ```ts
 * import { DaeSolver } from "analemma";
 *
 * const solver = new DaeSolver({
 *   residual: (t, y, yp, out) => (out[0] = yp[0] + y[0]),
 *   y0: [1],
 *   tSpan: [0, Infinity],
 * });
 * for (let frame = 1; frame <= 60; frame++) solver.advanceTo(frame / 60);
 * console.log(solver.y[0]); // 1/e
 * solver.dispose();
 * ```
 */
export class DaeSolver extends Integrator {
  constructor(options: DaeOptions) {
    super(planDae(options, true), options.maxSteps === undefined);
  }
}
