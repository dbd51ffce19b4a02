import { solve } from "../../driver/solve.js";
import type { DaeSolution } from "../../driver/types.js";
import { ASYNC_KEYS, solveAsync, type AsyncOptions } from "../async.js";
import { Integrator } from "../integrator.js";
import { type OdeOptions, planOde } from "./options.js";

/** The result of an ODE solve, which has the same form as a DAE's. */
export type OdeSolution = DaeSolution;

/**
 * Solves y′ = f(t, y) over `tSpan`.
 *
 * @throws InputError for a bad option.
 * @throws SolverError if the solve cannot go on.
 *
 * @example
 * ```ts
 * import { solveOde } from "analemma";
 *
 * const solution = solveOde({
 *   rhs(t, y, out) {
 *     out[0] = y[1];
 *     out[1] = -y[0];
 *   },
 *   y0: [0, 1],
 *   tSpan: [0, 1],
 * });
 * console.log(solution.y.at(-1)); // sin 1 and cos 1
 * ```
 */
export function solveOde(options: OdeOptions): OdeSolution {
  return solve(planOde(options, false));
}

/**
 * `solveOde` that yields to the event loop about every 10 ms, and can be aborted. Its result is the same, bit for
 * bit. It rejects with what `solveOde` would throw.
 *
 * @example
 * ```ts
 * import { solveOdeAsync } from "analemma";
 *
 * const solution = await solveOdeAsync({
 *   rhs: (t, y, out) => (out[0] = -y[0]),
 *   y0: [1],
 *   tSpan: [0, 1],
 *   signal: AbortSignal.timeout(60_000),
 * });
 * console.log(solution.y.at(-1)); // 1/e
 * ```
 */
export async function solveOdeAsync(options: OdeOptions & AsyncOptions): Promise<OdeSolution> {
  return solveAsync(planOde(options, false, ASYNC_KEYS), options);
}

/**
 * Steps y′ = f(t, y) by hand, for animation and co-simulation. `tSpan[1]` may be `Infinity`.
 *
 * @example
 * ```ts
 * import { OdeSolver } from "analemma";
 *
 * const solver = new OdeSolver({
 *   rhs: (t, y, out) => (out[0] = -y[0]),
 *   y0: [1],
 *   tSpan: [0, Infinity],
 * });
 * for (let frame = 1; frame <= 60; frame++) solver.advanceTo(frame / 60);
 * console.log(solver.y[0]); // 1/e
 * solver.dispose();
 * ```
 */
export class OdeSolver extends Integrator {
  constructor(options: OdeOptions) {
    super(planOde(options, true), options.maxSteps === undefined);
  }
}
