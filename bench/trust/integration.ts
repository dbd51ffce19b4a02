import type { DaeOptions, OdeOptions, SensitivityOptions, Vec } from "../../src/index.js";
import type { Comparison, Library, Trial } from "./family.js";
import { drawDirect, drawKrylov, type Structure } from "./linear-solvers.js";
import { METHODS, type Method } from "./methods.js";
import { SPAN, type Add, type Model } from "./model.js";
import type { Random } from "./random.js";
import { ScaledModel } from "./scaled-model.js";

/** What a family asks of the choices that are drawn for it. */
export interface Demands {
  readonly suits?: (method: Method) => boolean;
  /** The share of the runs that use a Krylov solver. */
  readonly krylov?: number;
  /** Gives a `jacobian`, or a `jacobianTimes`, with each entry multiplied by this. */
  readonly overstate?: (row: number, column: number, size: number) => number;
  readonly sensitivity?: SensitivityOptions;
  /** A tighter limit, for runs that are expected to fail. */
  readonly maxSteps?: number;
  /** The models' parameter, 1 by default. */
  readonly p?: number;
}

/** The choices that a model may depend on. */
export interface Setting {
  readonly size: number;
  readonly rtol: number;
  readonly stiffest: number;
  /** Draws a rate in this range, or the fastest that the method can take. */
  readonly stiffness: (low: number, high: number) => number;
}

const SIZES = [1, 1, 1, 1, 2, 2, 2, 3, 4, 4, 4, 6, 6, 8, 8, 12, 12, 20, 32, 34, 40, 40, 64, 120];

export function drawSize(random: Random): number {
  return random.chance(0.025) ? random.pick([300, 1000, 1000]) : random.pick(SIZES);
}

export function drawRtol(random: Random): number {
  return random.note("rtol", random.pick([1e-3, 1e-4, 1e-5, 1e-6, 1e-6, 1e-7, 1e-8]));
}

export function drawMethod(random: Random, suits: (method: Method) => boolean = () => true): Method {
  const method = random.pick(METHODS.filter(suits).flatMap((m) => Array<Method>(m.weight).fill(m)));
  random.note("method", method.name);
  return method;
}

/** Draws a method, a linear solver, tolerances and units, and solves the model that `build` makes for them. */
export function integration(
  random: Random,
  library: Library,
  demands: Demands,
  build: (setting: Setting) => Model,
): Trial {
  const { p = 1, sensitivity, overstate } = demands;
  const method = drawMethod(random, demands.suits);
  const { stiffest, implicit } = method;
  const rtol = drawRtol(random);
  const stiffness = (low: number, high: number) =>
    random.note("stiffness", Math.min(stiffest, random.magnitude(low, high)));
  const model = build({ size: drawSize(random), rtol, stiffest, stiffness });
  const system = new ScaledModel(random, model.blocks);
  const plainAtol = random.note("atol", model.atol ?? rtol * random.pick([1, 1e-3, 1e-3]));
  const atol = system.variables.map((unit) => unit * plainAtol);
  const krylov = implicit && random.chance(demands.krylov ?? 0.3);
  const times = [...[1, 2, 3, 4, 5].map((k) => (k * SPAN) / 5), ...(model.times ?? [])].sort((a, b) => a - b);
  const common = {
    y0: system.exact(0, p),
    tSpan: [0, SPAN * system.time] as const,
    params: [p],
    rtol,
    atol,
    // An iteration that makes no headway costs 30 products or more a step.
    maxSteps: krylov ? Math.min(1500, Math.ceil(300 + 2e4 / system.size)) : (demands.maxSteps ?? 10_000),
    breakpoints: model.breakpoints?.map((t) => t * system.time),
    linearSolver: implicit
      ? (krylov ? drawKrylov : drawDirect)(random, library, structure(system, method))
      : undefined,
    sensitivity,
  };
  const supplied = implicit && random.note("derivatives given", !!overstate || random.chance(0.25));
  const given = !supplied ? undefined : krylov ? "jacobianTimes" : "jacobian";
  const options =
    method.form === "dae"
      ? { ...common, ...daeCallbacks(system, given, overstate) }
      : { ...common, ...method.options, ...odeCallbacks(system, given, overstate) };
  const solve = random.note("by hand", random.chance(0.2)) ? solveByHand : solveAtOnce;

  function compare({ y, sensitivities }: Row, k: number): Comparison[] {
    const exact = system.exact(times[k], p);
    const tolerances = exact.map((value, i) => rtol * Math.abs(value) + atol[i]);
    const state = { what: `y at t = ${times[k]}`, computed: y, exact, tolerances };
    if (!sensitivity) return [state];
    const slope = system.exact(times[k], p + 1).map((value, i) => value - exact[i]);
    const what = `∂y/∂p at t = ${times[k]}`;
    const widened = tolerances.map((tolerance, i) => tolerance + rtol * Math.abs(slope[i]));
    return [state, { what, computed: sensitivities[0], exact: slope, tolerances: widened }];
  }
  const tEval = times.map((t) => t * system.time);
  return { direct: implicit && !krylov, run: () => solve(library, options, tEval).flatMap(compare) };
}

interface Row {
  readonly y: Vec;
  readonly sensitivities: readonly Vec[];
}

function solveAtOnce(library: Library, options: DaeOptions | OdeOptions, tEval: number[]): Row[] {
  const { y, sensitivities } =
    "rhs" in options ? library.solveOde({ ...options, tEval }) : library.solveDae({ ...options, tEval });
  return tEval.map((_, k) => ({ y: y[k], sensitivities: sensitivities[k] }));
}

function solveByHand(library: Library, options: DaeOptions | OdeOptions, times: number[]): Row[] {
  const solver = "rhs" in options ? new library.OdeSolver(options) : new library.DaeSolver(options);
  try {
    return times.map((t) => {
      solver.advanceTo(t);
      return { y: solver.y, sensitivities: options.sensitivity ? solver.sensitivities : [] };
    });
  } finally {
    solver.dispose();
  }
}

export function structure(system: ScaledModel, { form }: Method): Structure {
  if (form === "dae") return system.structure;
  return {
    ...system.structure,
    entries({ t, y, alpha }, add) {
      system.rhsJacobian(t, y, (i, j, value) => add(i, j, -value));
      for (let i = 0; i < system.size; i++) add(i, i, alpha);
    },
  };
}

type Given = "jacobian" | "jacobianTimes" | undefined;

function distorted(add: Add, size: number, overstate: Demands["overstate"]): Add {
  return overstate ? (i, j, value) => add(i, j, value * overstate(i, j, size)) : add;
}

function product(v: Vec, out: Vec): Add {
  out.fill(0);
  return (i, j, value) => void (out[i] += value * v[j]);
}

function daeCallbacks(system: ScaledModel, given: Given, overstate: Demands["overstate"]) {
  const entries = (t: number, y: Vec, alpha: number, add: Add) =>
    system.residualJacobian(t, y, alpha, distorted(add, system.size, overstate));
  const derivatives: Pick<DaeOptions, NonNullable<Given>> = {
    jacobian: (t, y, _yp, alpha, J) => entries(t, y, alpha, (i, j, value) => J.add(i, j, value)),
    jacobianTimes: (t, y, _yp, alpha, v, out) => entries(t, y, alpha, product(v, out)),
  };
  return { residual: system.residual, ...(given && { [given]: derivatives[given] }) };
}

function odeCallbacks(system: ScaledModel, given: Given, overstate: Demands["overstate"]) {
  const entries = (t: number, y: Vec, add: Add) =>
    system.rhsJacobian(t, y, distorted(add, system.size, overstate));
  const derivatives: Pick<OdeOptions, NonNullable<Given>> = {
    jacobian: (t, y, J) => entries(t, y, (i, j, value) => J.add(i, j, value)),
    jacobianTimes: (t, y, v, out) => entries(t, y, product(v, out)),
  };
  return { rhs: system.rhs, ...(given && { [given]: derivatives[given] }) };
}
