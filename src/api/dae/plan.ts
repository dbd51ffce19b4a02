import { joinSolve } from "../../core/communicator.js";
import type { Plan } from "../../driver/session.js";
import { DaeStepper } from "../../methods/dae.js";
import { readQuadrature, readSensitivity } from "../../sensitivity/forward/options.js";
import { attach } from "../../sensitivity/forward/system.js";
import { readDaeOptions, type DaeOptions } from "./options.js";

/** Checks the options. Only a solver that is stepped by hand may be `endless`. */
export function planDae(
  options: DaeOptions,
  endless: boolean,
  moreKeys?: readonly string[],
): Plan<DaeStepper> {
  if (options?.communicator !== undefined)
    return joinSolve(options, (local) => planDae(local, endless, moreKeys));
  const settings = readDaeOptions(options, endless, moreKeys);
  const quadrature = readQuadrature(options.quadrature, settings);
  const sensitivity = readSensitivity(
    options.sensitivity,
    settings,
    "residual",
    settings.initial === "steady",
  );
  const { model, driver, y0, yp0, constraints } = settings;
  return {
    model,
    driver,
    y0,
    yp0,
    constraints,
    createStepper(model) {
      const stepper = new DaeStepper(model, settings, settings.createMethod);
      stepper.initializer.differentiated = sensitivity !== undefined;
      return attach(stepper, quadrature, sensitivity);
    },
  };
}
