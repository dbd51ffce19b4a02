import type { Communicator } from "../core/communicator.js";
import {
  FINITE,
  LIMIT,
  NON_NEGATIVE,
  readNumber,
  readOptionalFunction,
  readVector,
  refuse,
  wholeBetween,
  type NumberRule,
} from "../core/input.js";
import type { Constraint, Warning } from "../core/types.js";
import { DRIVER_KEYS, readDriverOptions, type DriverOptions } from "../driver/options.js";
import { automatic } from "../linear/direct/automatic.js";
import { readLinearSolver } from "../linear/solver.js";
import type { LinearSolver } from "../linear/types.js";
import type { MethodFactory } from "../methods/method.js";
import type { Corrector } from "../methods/multistep/corrector.js";
import { type Formula, MultistepMethod } from "../methods/multistep/method.js";
import type { Residual } from "../model/model.js";
import {
  checkWithinConstraints,
  readConstraints,
  readNames,
  readParams,
  readTolerances,
  type ToleranceOptions,
} from "../model/options.js";
import { readPool, type ThreadPool } from "../model/pool.js";
import type { CommonSettings } from "../nonlinear/settings.js";

/** The options that DAEs and ODEs share. */
export interface MultistepOptions extends DriverOptions, ToleranceOptions {
  /** The starting state. */
  y0: ArrayLike<number>;
  /** Copied, and passed to callbacks as `p`. */
  params?: ArrayLike<number>;
  /** One for each variable, used by messages and `series`. */
  names?: readonly string[];
  /** A bound on the sign of all variables, or of each. */
  constraints?: Constraint | readonly (Constraint | null)[];
  /** Default: chosen from the size and the detected structure. */
  linearSolver?: LinearSolver;
  /** Spreads the solve over the ranks of `mpiWorld()`. Each gives and gets its own slice of the variables. */
  communicator?: Communicator;
  /** The size of the first step tried. Default: estimated. */
  firstStep?: number;
  /** The solve fails rather than take a shorter step, except to land on a breakpoint or the end. Default 0. */
  minStep?: number;
  /** Default Infinity. */
  maxStep?: number;
  /** The highest order of the method. */
  maxOrder?: number;
  /** Threads that share the linear algebra of a large system, from `createThreadPool`. */
  pool?: ThreadPool;
  /** The library itself never prints. */
  onWarning?(this: void, warning: Warning): void;
}

/** With the keys that both have, but in different forms. */
export const MULTISTEP_KEYS = [
  ...["y0", "params", "names", "rtol", "atol", "errorWeights", "excludeFromError", "constraints"],
  ...["linearSolver", "jacobian", "firstStep", "minStep", "maxStep", "maxOrder"],
  ...[
    "jacobianTimes",
    "tuning",
    "onWarning",
    "pool",
    "communicator",
    "quadrature",
    "sensitivity",
    ...DRIVER_KEYS,
  ],
];

const STEP: NumberRule = {
  expected: "a finite number other than 0",
  accepts: (x) => Number.isFinite(x) && x !== 0,
};

/** Only a solver that is stepped by hand may be `endless`. */
export function readCommonOptions(
  options: MultistepOptions,
  endless: boolean,
  residual: Residual,
  formula: Formula,
  Iteration?: typeof Corrector,
): CommonSettings & { readonly createMethod: MethodFactory } {
  const y0 = readVector("y0", options.y0, FINITE);
  const size = y0.length;
  if (size === 0) refuse("y0", "is empty; there must be at least one variable.");
  const driver = readDriverOptions(options, endless);
  const names = readNames(options.names, size);
  const constraints = readConstraints(options.constraints, size);
  checkWithinConstraints("y0", y0, constraints);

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
    model: {
      size,
      residual,
      params: readParams(options.params),
      names,
      onWarning: readOptionalFunction("onWarning", options.onWarning),
      createWorkspace: readPool(options.pool, size),
    },
    driver,
    y0,
    tolerances: readTolerances(options, y0, names),
    constraints,
    linearSolver: readLinearSolver(options.linearSolver) ?? automatic(),
    firstStep: Math.abs(firstStep),
    minStep,
    maxStep,
    createMethod: (context) => new MultistepMethod(context, formula, maxOrder, Iteration),
  };
}
