import type { Vec } from "../core/types.js";
import type { Stepper } from "../driver/stepper.js";
import { Model } from "../model/model.js";
import { copyIn } from "../wasm/transfer.js";
import type { DaeSettings, DaeContext } from "./context.js";
import { isRecoverable } from "./guesses.js";
import { RestTest } from "./rest-test.js";

/** A system that has not come to rest after this many steps is taken to oscillate. */
const MAX_STEPS = 10_000;

/** Steps that double pass any time scale within this many. */
const MAX_DAMPED_STEPS = 300;

/** Two integrations to the same state may differ by this many tolerances. */
const AGREEMENT = 10;

/** Gives a stepper that makes its start consistent. A `damped` one takes backward Euler steps. */
export type RestStepperFactory = (model: Model, settings: DaeSettings, damped: boolean) => Stepper;

/**
 * Integrates F(t₀, y, yp0 + y′) = 0 from y0 until y stops changing, and puts the system there. That keeps whatever the
 * equations conserve. It goes in the direction of the solve, or else in the other. Returns whether it came to rest.
 */
export function integrateToRest(context: DaeContext, create: RestStepperFactory): boolean {
  const { model, system, settings, weights } = context;
  const accurate = settingsAtRest(settings);
  // Backward Euler with no error test damps an oscillation.
  const damped = { ...accurate, excludeFromError: [...settings.y0.keys()] };
  const ahead = settings.driver.end < settings.driver.start ? -Infinity : Infinity;
  const rests = [ahead, -ahead].some((limit) => {
    copyIn(settings.y0, system.y.view);
    if (integrate(context, accurate, create, limit, false)) return true;
    // Damped steps leave the path, so where they end must be the same from its start as from its end.
    if (!integrate(context, damped, create, limit, true)) return false;
    const fromEnd = system.y.view.slice();
    copyIn(settings.y0, system.y.view);
    if (!integrate(context, damped, create, limit, true)) return false;
    weights.update(system);
    return !model.reductions.any(
      fromEnd.some((value, i) => Math.abs(value - system.y.view[i]) * weights.all.view[i] > AGREEMENT),
    );
  });
  if (settings.yp0) copyIn(settings.yp0, system.yp.view);
  else system.yp.view.fill(0);
  if (rests) system.evaluate();
  return rests;
}

/** Moves the system's y toward `limit` by the steps of a solve of its own. Returns whether it came to rest. */
function integrate(
  { model, system }: DaeContext,
  settings: DaeSettings,
  create: RestStepperFactory,
  limit: number,
  damped: boolean,
): boolean {
  const { stats, kernels, size } = model;
  const { steps, firstStep, lastStep, lastOrder, errorTestFailures, newtonFailures } = stats;
  const workspace = model.workspace.child();
  const maxSteps = damped ? MAX_DAMPED_STEPS : MAX_STEPS;
  let stepper: Stepper | undefined;
  try {
    const frozen = new Model(workspace, stats, { ...settings.model, params: model.keptParams.view });
    frozen.earliest = frozen.latest = model.clamp(system.t);
    stepper = create(frozen, settings, damped);
    const test = new RestTest(stepper);
    stepper.restart(0, { y: system.y, yp: workspace.vector(size) }, limit);
    let rests = false;
    for (let count = 0; !rests && count < maxSteps && stepper.t ** 2 < Infinity; count++) {
      stepper.step(limit);
      rests = test.isAtRest();
    }
    kernels.copy(size, stepper.currentState().y.address, system.y.address);
    return rests;
  } catch (error) {
    if (!isRecoverable(error)) throw error;
    return false;
  } finally {
    // These count the steps of the solve itself.
    Object.assign(stats, { steps, firstStep, lastStep, lastOrder, errorTestFailures, newtonFailures });
    try {
      stepper?.dispose();
    } finally {
      workspace.release();
    }
  }
}

function settingsAtRest(settings: DaeSettings): DaeSettings {
  const { yp0, model } = settings;
  const { jacobian, jacobianTimes } = settings.derivatives;
  // Callbacks get a copy of y′.
  const shift = (yp: Vec): Vec => {
    yp0?.forEach((slope, i) => (yp[i] += slope));
    return yp;
  };
  return {
    ...settings,
    model: {
      ...model,
      residual: (t, y, yp, out, p) => model.residual(t, y, shift(yp), out, p),
      onWarning: undefined,
    },
    derivatives: {
      jacobian: jacobian && ((t, y, yp, ...rest) => jacobian(t, y, shift(yp), ...rest)),
      jacobianTimes: jacobianTimes && ((t, y, yp, ...rest) => jacobianTimes(t, y, shift(yp), ...rest)),
    },
    initial: "consistent",
    yp0: undefined,
    firstStep: 0,
    minStep: 0,
    maxStep: Infinity,
  };
}
