import type { Stats } from "../../core/stats.js";
import type { Vec, Warning } from "../../core/types.js";
import type { Driver } from "../../driver/driver.js";
import type { Plan, Session } from "../../driver/session.js";
import { Run } from "../../driver/solve.js";
import type { DaeStepper } from "../../methods/dae.js";
import type { Model } from "../../model/model.js";
import { copyOut } from "../../wasm/transfer.js";
import { type DaeOptions, planDae } from "./options.js";

/** A state at which F = 0. */
export interface InitialConditions {
  /** The consistent state. */
  y: Vec;
  /** Its derivative. */
  yp: Vec;
  /** The indices of the variables whose derivative F lacks. */
  algebraic: number[];
  /** What `onWarning` was given, or would have been. */
  warnings: Warning[];
  /** The work that the search took. */
  stats: Stats;
}

/**
 * The state from which `solveDae` would start, given the same options. It does not integrate.
 *
 * @example
 * ```ts
 * import { consistentInitialConditions } from "analemma";
 *
 * const { y, yp, algebraic } = consistentInitialConditions({
 *   residual(t, y, yp, out) {
 *     out[0] = yp[0] + y[1];
 *     out[1] = y[1] - 2 * y[0];
 *   },
 *   y0: [1, 0],
 *   tSpan: [0, 1],
 * });
 * console.log(y, yp, algebraic); // [1, 2], [-2, -4] and [1]
 * ```
 */
export function consistentInitialConditions(options: DaeOptions): InitialConditions {
  return readStart(planDae(options, true), (driver, { warnings, stats }) => {
    const { y, yp } = driver.currentState();
    const algebraic = [...driver.stepper.initializer.algebraic];
    return { y: copyOut(y.view), yp: copyOut(yp.view), algebraic, warnings, stats };
  });
}

/** Finds the start, and calls `read` while its memory is held. */
export function readStart<T>(
  plan: Plan<DaeStepper>,
  read: (driver: Driver<DaeStepper>, session: Session) => T,
): T {
  const createStepper = (model: Model): DaeStepper => {
    const stepper = plan.createStepper(model);
    stepper.initializer.reportsAlgebraic = true;
    return stepper;
  };
  const run = new Run({ ...plan, createStepper });
  try {
    const result = read(run.session.open(), run.session);
    run.session.close();
    return result;
  } catch (error) {
    throw run.abandon(error);
  }
}
