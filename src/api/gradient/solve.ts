import { readOptionalFunction } from "../../core/input.js";
import { finite } from "../../driver/overflow.js";
import type { Plan } from "../../driver/session.js";
import { Run } from "../../driver/solve.js";
import type { AdaptiveStepper } from "../../methods/adaptive.js";
import type { DaeStepper } from "../../methods/dae.js";
import { BackwardPass, type SteadyStart } from "../../sensitivity/adjoint/backward-pass.js";
import { ForwardPass } from "../../sensitivity/adjoint/forward-pass.js";
import type { Gradient, GradientSettings } from "../../sensitivity/adjoint/types.js";
import { copyOut } from "../../wasm/transfer.js";
import { readStart } from "../dae/initial-conditions.js";
import { planDae } from "../dae/options.js";
import { planOde } from "../ode/options.js";
import {
  GRADIENT_KEYS,
  readGradientOptions,
  type DaeGradientOptions,
  type OdeGradientOptions,
} from "./options.js";

/**
 * An objective of the solution of F(t, y, y′) = 0, and its gradient with respect to `params` and `y0`, by the adjoint
 * method. Given `parameterGradient`, it costs a few solves however many parameters there are.
 *
 * @throws InputError for a bad option, for events, and for an index above 1.
 * @throws SolverError if either pass cannot go on.
 *
 * @example
 * ```ts
 * import { daeGradient } from "analemma";
 *
 * const { value, gradient } = daeGradient({
 *   residual(t, y, yp, out, p) {
 *     out[0] = yp[0] + y[1];
 *     out[1] = y[1] - p[0] * y[0];
 *   },
 *   y0: [1, 0],
 *   params: [2],
 *   tSpan: [0, 1],
 *   objective: { terminal: (y) => y[1] },
 * });
 * console.log(value, gradient[0]); // 2e⁻² and −e⁻²
 * ```
 */
export function daeGradient(options: DaeGradientOptions): Gradient {
  const plan = planDae(options, false, GRADIENT_KEYS);
  const settings = readGradientOptions(options, options.parameterGradient, plan);
  return differentiate(plan, settings, options.initial === "steady" ? findSteadyStart(plan) : undefined);
}

/**
 * {@link daeGradient} for y′ = f(t, y).
 *
 * @example
 * ```ts
 * import { odeGradient } from "analemma";
 *
 * const { value, gradient, gradientY0 } = odeGradient({
 *   rhs: (t, y, out, p) => (out[0] = -p[0] * y[0]),
 *   y0: [1],
 *   params: [2],
 *   tSpan: [0, 20],
 *   objective: { integrand: (t, y) => y[0] },
 * });
 * console.log(value, gradient[0], gradientY0[0]); // 1/2, −1/4 and 1/2
 * ```
 */
export function odeGradient(options: OdeGradientOptions): Gradient {
  const plan = planOde(options, false, GRADIENT_KEYS);
  const given = readOptionalFunction("parameterGradient", options.parameterGradient);
  const adapted: GradientSettings["parameterGradient"] =
    given && ((t, y, _yp, lambda, out, p) => given(t, y, lambda, out, p));
  return differentiate(plan, readGradientOptions(options, adapted, plan), undefined);
}

function differentiate(
  plan: Plan<AdaptiveStepper>,
  settings: GradientSettings,
  steady: SteadyStart | undefined,
): Gradient {
  const run = new Run(plan);
  const { session } = run;
  let backward: BackwardPass | undefined;
  try {
    const forward = new ForwardPass(session.open(), settings);
    forward.run();
    finite([forward.value], "the objective");
    backward = new BackwardPass(forward);
    const gradients = backward.run(steady);
    for (const values of Object.values(gradients)) finite(values, "the gradient");
    const { steps, errorTestFailures, newtonFailures } = backward.stepper.model.stats;
    const stats = {
      ...session.stats,
      backwardSteps: steps,
      backwardFailures: errorTestFailures + newtonFailures,
      backwardFactorizations: backward.system.factorizations,
      recomputedSteps: forward.trajectory.recomputedSteps,
      trajectoryBytes: forward.trajectory.bytes,
    };
    session.close();
    return { value: forward.value, ...gradients, warnings: session.warnings, stats };
  } catch (error) {
    // The error tells the time that the backward pass had reached.
    if (backward && session.driver) session.driver.t = backward.system.point.t;
    throw run.abandon(error);
  }
}

/** The steady state itself, which a solve leaves at once if an input steps at the start. */
function findSteadyStart(plan: Plan<DaeStepper>): SteadyStart {
  return readStart({ ...plan, model: { ...plan.model, onWarning: undefined } }, (driver) => {
    const { y, yp } = driver.currentState();
    const { earliest, latest } = driver.stepper.model;
    return { start: driver.t, earliest, latest, samples: [], y: copyOut(y.view), yp: copyOut(yp.view) };
  });
}
