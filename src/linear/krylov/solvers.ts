import {
  checkKeys,
  COUNT,
  POSITIVE,
  readChoice,
  readFunction,
  readNumber,
  readOptionalFunction,
  refuse,
  refuseValue,
  WHOLE,
  wholeBetween,
} from "../../core/input.js";
import type { Linearization } from "../../derivatives/linearization.js";
import type { LinearEngine } from "../engine.js";
import { BuiltInSolver } from "../solver.js";
import type { LinearSolver } from "../types.js";
import { Bicgstab } from "./bicgstab.js";
import type { KrylovSettings } from "./engine.js";
import { ErrorBoundEngine } from "./error-bound-engine.js";
import { InexactNewtonEngine } from "./inexact-newton-engine.js";
import { Gmres } from "./gmres.js";
import type { KrylovMethod } from "./method.js";
import type { Side } from "./operator.js";
import { BuiltInPreconditioner, type Preconditioner } from "./preconditioner.js";
import type { KrylovSpace } from "./space.js";
import { Tfqmr } from "./tfqmr.js";

/** The options of every Krylov solver. */
export interface KrylovOptions {
  /** Default: none, and each equation is scaled by the size of its row of J. */
  preconditioner?: Preconditioner;
  /**
   * Where the preconditioner acts. With "both", your `solve` is told which of its two factors to apply.
   * Default "left", and for `fgmres` "right".
   */
  side?: "left" | "right" | "both";
  /** The iterations in one cycle, for each of which GMRES keeps a vector. Default 5. */
  maxKrylov?: number;
  /** A linear solve fails after `maxKrylov` × (`maxRestarts` + 1) iterations. Default 5. */
  maxRestarts?: number;
  /** The step of the difference quotient for J·v, in tolerances. Default 1. */
  incrementFactor?: number;
}

/** The options of `gmres` and `fgmres`. */
export interface GmresOptions extends KrylovOptions {
  /** The form of Gram-Schmidt. Default "modified". */
  orthogonalization?: "modified" | "classical";
  /** How many of the latest basis vectors a new one is made orthogonal to. Default: all. */
  orthogonalizeAgainst?: number;
}

/** The IDA guide's Table 4.1. */
const DEFAULT_KRYLOV = 5;
const DEFAULT_RESTARTS = 5;

/** The first is the default. */
const SIDES: readonly Side[] = ["left", "right", "both"];

/** GMRES keeps a square matrix of this order. */
const KRYLOV_DIMENSION = wholeBetween(1, 10_000);

const KEYS = ["preconditioner", "side", "maxKrylov", "maxRestarts", "incrementFactor"];

function readPreconditioner(value: Preconditioner | undefined): Preconditioner | undefined {
  if (value === undefined) return value;
  const given = value as unknown as Record<string, unknown> | null;
  if (typeof given !== "object" || given === null)
    refuseValue("preconditioner", "the result of a call such as ilu(), or an object with solve", given);
  readFunction("preconditioner.solve", given.solve);
  readOptionalFunction("preconditioner.setup", given.setup);
  return value;
}

/** The one kind of solver that works across ranks. */
export class KrylovSolver extends BuiltInSolver {
  /** The settings that steer it, on which ranks must agree. */
  readonly outline: readonly unknown[];

  constructor(
    name: string,
    readonly settings: KrylovSettings,
    methodSettings: readonly unknown[],
  ) {
    super(name, (system) => bindEngine(system, settings), true);
    const { preconditioner, side, maxIterations, incrementFactor } = settings;
    const kind =
      preconditioner instanceof BuiltInPreconditioner
        ? preconditioner.name
        : preconditioner && !!preconditioner.setup;
    this.outline = [name, kind, side, maxIterations, incrementFactor, ...methodSettings];
  }
}

function bindEngine(system: Linearization, settings: KrylovSettings): LinearEngine {
  const { search } = system;
  return search ? new InexactNewtonEngine(system, search, settings) : new ErrorBoundEngine(system, settings);
}

function krylovSolver(
  name: string,
  options: GmresOptions,
  sides: readonly Side[],
  createMethod: (space: KrylovSpace, maxKrylov: number) => KrylovMethod,
): LinearSolver {
  const maxKrylov = readNumber("maxKrylov", options.maxKrylov, KRYLOV_DIMENSION, DEFAULT_KRYLOV);
  const preconditioner = readPreconditioner(options.preconditioner);
  const side = readChoice("side", options.side, sides);
  if (side === "both" && preconditioner instanceof BuiltInPreconditioner)
    refuse("side", `is "both", but ${preconditioner.name}() is not split in two. Use "left" or "right".`);
  const settings = {
    preconditioner,
    side,
    maxIterations: maxKrylov * (1 + readNumber("maxRestarts", options.maxRestarts, WHOLE, DEFAULT_RESTARTS)),
    incrementFactor: readNumber("incrementFactor", options.incrementFactor, POSITIVE, 1),
    createMethod: (space: KrylovSpace) => createMethod(space, maxKrylov),
  };
  return new KrylovSolver(name, settings, [
    maxKrylov,
    options.orthogonalization,
    options.orthogonalizeAgainst,
  ]);
}

function gmresSolver(name: string, options: GmresOptions, flexible: boolean): LinearSolver {
  checkKeys("", options, [...KEYS, "orthogonalization", "orthogonalizeAgainst"]);
  const classical =
    readChoice("orthogonalization", options.orthogonalization, ["modified", "classical"]) === "classical";
  const orthogonalizeAgainst = readNumber(
    "orthogonalizeAgainst",
    options.orthogonalizeAgainst,
    COUNT,
    Infinity,
  );
  return krylovSolver(
    name,
    options,
    flexible ? ["right", "both"] : SIDES,
    (space, maxKrylov) => new Gmres(space, { maxKrylov, classical, orthogonalizeAgainst, flexible }),
  );
}

/**
 * Restarted GMRES: the first choice for systems too large to factorise.
 *
 * @example
 * ```ts
 * import { gmres, solveDae } from "analemma";
 *
 * solveDae({
 *   residual(t, y, yp, out) {
 *     for (let i = 0; i < y.length; i++) out[i] = yp[i] + y[i] - (i > 0 ? y[i - 1] : 1);
 *   },
 *   y0: new Float64Array(100),
 *   tSpan: [0, 10],
 *   linearSolver: gmres({ maxKrylov: 10 }),
 * });
 * ```
 */
export function gmres(options: GmresOptions = {}): LinearSolver {
  return gmresSolver("gmres", options, false);
}

/**
 * Flexible GMRES, preconditioned on the right: for a preconditioner that is itself an iteration, and so varies.
 *
 * @example
 * ```ts
 * import { fgmres, solveDae } from "analemma";
 *
 * solveDae({
 *   residual(t, y, yp, out) {
 *     for (let i = 0; i < y.length; i++) out[i] = yp[i] + y[i] - (i > 0 ? y[i - 1] : 1);
 *   },
 *   y0: new Float64Array(100),
 *   tSpan: [0, 10],
 *   linearSolver: fgmres(),
 * });
 * ```
 */
export function fgmres(options: GmresOptions = {}): LinearSolver {
  return gmresSolver("fgmres", options, true);
}

/**
 * BiCGStab. It needs no restarts, and five vectors however long it iterates.
 *
 * @example
 * ```ts
 * import { bicgstab, solveDae } from "analemma";
 *
 * solveDae({
 *   residual(t, y, yp, out) {
 *     for (let i = 0; i < y.length; i++) out[i] = yp[i] + y[i] - (i > 0 ? y[i - 1] : 1);
 *   },
 *   y0: new Float64Array(100),
 *   tSpan: [0, 10],
 *   linearSolver: bicgstab(),
 * });
 * ```
 */
export function bicgstab(options: KrylovOptions = {}): LinearSolver {
  checkKeys("", options, KEYS);
  return krylovSolver("bicgstab", options, SIDES, (space) => new Bicgstab(space));
}

/**
 * Transpose-free QMR. Like `bicgstab`, with a residual that falls more evenly.
 *
 * @example
 * ```ts
 * import { tfqmr, solveDae } from "analemma";
 *
 * solveDae({
 *   residual(t, y, yp, out) {
 *     for (let i = 0; i < y.length; i++) out[i] = yp[i] + y[i] - (i > 0 ? y[i - 1] : 1);
 *   },
 *   y0: new Float64Array(100),
 *   tSpan: [0, 10],
 *   linearSolver: tfqmr(),
 * });
 * ```
 */
export function tfqmr(options: KrylovOptions = {}): LinearSolver {
  checkKeys("", options, KEYS);
  return krylovSolver("tfqmr", options, SIDES, (space) => new Tfqmr(space));
}
