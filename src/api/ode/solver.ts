import { Integrator } from "../../driver/integrator.js";
import type { OdeOptions } from "./options.js";
import { planOde } from "./plan.js";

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
