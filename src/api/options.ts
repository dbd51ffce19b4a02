import {
  LIMIT,
  NON_NEGATIVE,
  readNumber,
  refuse,
  wholeBetween,
  type NumberRule,
  checkKeys,
  COUNT,
  POSITIVE,
  readBoolean,
} from "../core/input.js";
import type { MethodFactory } from "../methods/method.js";
import type { Corrector } from "../methods/multistep/corrector.js";
import { type Formula, MultistepMethod } from "../methods/multistep/method.js";
import type { Residual } from "../model/model.js";
import type { CommonSettings } from "../nonlinear/settings.js";
import { readDriverOptions, type DriverOptions } from "./driver-options.js";
import {
  readTolerances,
  type ToleranceOptions,
  type ModelOptions,
  MODEL_KEYS,
  readModel,
} from "./model-options.js";
import type { QuadratureOptions } from "./sensitivity-options.js";

/** The options that DAEs and ODEs share. */
export interface IntegrationOptions extends ModelOptions, DriverOptions, ToleranceOptions {
  /** The starting state. */
  y0: ArrayLike<number>;
  /** The size of the first step tried. Default: estimated. */
  firstStep?: number;
  /** The solve fails rather than take a shorter step, except to land on a breakpoint or the end. Default 0. */
  minStep?: number;
  /** Default Infinity. */
  maxStep?: number;
  /** The highest order of the method. */
  maxOrder?: number;
  /** Integrals along the solution, which the result has as `integrals`. */
  quadrature?: QuadratureOptions;
}

export const INTEGRATION_KEYS = [
  ...["y0", "errorWeights", "excludeFromError", "firstStep", "minStep", "maxOrder"],
  ...["tSpan", "tEval", "events", "breakpoints", "denseOutput", "maxSteps", "maxOutputBytes", "onStep"],
  ...["quadrature", "sensitivity", ...MODEL_KEYS],
];

const STEP: NumberRule = {
  expected: "a finite number other than 0",
  accepts: (x) => Number.isFinite(x) && x !== 0,
};

/** Only a solver that is stepped by hand may be `endless`. */
export function readCommonOptions(
  options: IntegrationOptions,
  endless: boolean,
  residual: Residual,
  formula: Formula,
  Iteration?: typeof Corrector,
): CommonSettings & { readonly createMethod: MethodFactory } {
  const { model, start: y0, constraints, linearSolver } = readModel(options, residual, "y0", options.y0);
  const driver = readDriverOptions(options, endless);
  const minStep = readNumber("minStep", options.minStep, NON_NEGATIVE, 0);
  const maxStep = readNumber("maxStep", options.maxStep, LIMIT, Infinity);
  if (minStep > maxStep) refuse("minStep", `is ${minStep}, more than maxStep (${maxStep}).`);
  const firstStep = readNumber("firstStep", options.firstStep, STEP, 0);
  if (firstStep < 0 && driver.end > driver.start)
    refuse("firstStep", `is ${firstStep}, but tSpan runs forward.`);
  const maxOrder = readNumber(
    "maxOrder",
    options.maxOrder,
    wholeBetween(1, formula.maxOrder),
    formula.maxOrder,
  );

  return {
    model,
    driver,
    y0,
    tolerances: readTolerances(options, y0, model.names),
    constraints,
    linearSolver,
    firstStep: Math.abs(firstStep),
    minStep,
    maxStep,
    createMethod: (context) => new MultistepMethod(context, formula, maxOrder, Iteration),
  };
}

/** A number is positive, and whole if its name has "max", unless it has one of the `rules`. */
export function readTuning<Tuning extends object>(
  given: Partial<Tuning> | undefined,
  defaults: Tuning,
  rules?: Readonly<Record<string, NumberRule>>,
): Tuning {
  if (given === undefined) return defaults;
  checkKeys("tuning", given, Object.keys(defaults));
  const entries = Object.entries(defaults as Record<string, number | boolean>).map(([key, fallback]) => {
    const value = given[key as keyof Tuning];
    const rule = rules?.[key] ?? (/max/i.test(key) ? COUNT : POSITIVE);
    return typeof fallback === "boolean"
      ? [key, readBoolean(`tuning.${key}`, value, fallback)]
      : [key, readNumber(`tuning.${key}`, value, rule, fallback)];
  });
  return Object.fromEntries(entries) as Tuning;
}
