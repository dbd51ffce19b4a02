import { joinSolve } from "../../core/communicator.js";
import type { Plan } from "../../driver/session.js";
import { OdeStepper } from "../../methods/ode.js";
import { OdeModel } from "../../model/ode.js";
import { readQuadrature, readSensitivity } from "../../sensitivity/forward/options.js";
import { attach } from "../../sensitivity/forward/system.js";
import { readOdeOptions, type OdeOptions } from "./options.js";

/** Checks the options. Only a solver that is stepped by hand may be `endless`. */
export function planOde(
  options: OdeOptions,
  endless: boolean,
  moreKeys?: readonly string[],
): Plan<OdeStepper> {
  if (options?.communicator !== undefined)
    return joinSolve(options, (local) => planOde(local, endless, moreKeys));
  const settings = readOdeOptions(options, endless, moreKeys);
  const quadrature = readQuadrature(options.quadrature, settings);
  const sensitivity = readSensitivity(options.sensitivity, settings, "rhs", false);
  const { model, driver, y0, constraints } = settings;
  const createStepper: Plan<OdeStepper>["createStepper"] = (model) =>
    attach(new OdeStepper(model, settings, settings.createMethod), quadrature, sensitivity);
  return { model, driver, y0, yp0: undefined, constraints, Model: OdeModel, createStepper };
}
