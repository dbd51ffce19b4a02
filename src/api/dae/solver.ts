import { Integrator } from "../../driver/integrator.js";
import type { DaeOptions } from "./options.js";
import { planDae } from "./plan.js";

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
