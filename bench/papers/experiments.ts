import { foodWeb, type FoodWebProblem } from "../../problems/food-web.js";
import { heat } from "../../problems/heat.js";
import {
  band,
  bandPreconditioner,
  gmres,
  ilu,
  reactionTransport,
  solveDae,
  type DaeOptions,
  type GmresOptions,
  type Preconditioner,
} from "../../src/index.js";

/** What a paper reports of one run; `linearPerNewton` is its AVL. */
export interface Figures {
  readonly steps?: number;
  readonly newton?: number;
  readonly linearPerNewton?: number;
  readonly error?: number;
}

export interface Experiment {
  readonly name: string;
  readonly options: DaeOptions & { readonly rtol: number; readonly atol: number };
  /** Unless `options` has a linear solver. */
  readonly krylov?: GmresOptions;
  /** Undefined where the paper reports that the run failed. */
  readonly published: Figures | undefined;
  /** The true states at `options.tEval`. */
  readonly reference: () => readonly ArrayLike<number>[];
  /** Whether only the initial conditions are computed. */
  readonly startOnly?: boolean;
}

/** DASPK's defaults. The second paper raises the restarts from 2 to 5. */
const KRYLOV_1994 = { maxKrylov: 5, maxRestarts: 2 };
const KRYLOV_1996 = { maxKrylov: 5, maxRestarts: 5 };

/** The paper does not give the heat equation's times; these double up to the problem's end. */
const HEAT_TIMES = Array.from({ length: 11 }, (_, k) => 0.01 * 2 ** k);
const WEB_TIMES = [1e-7, 1e-4, 0.1, 3, 6, 9, 10];

export function heatRun(interior: number, method: "iterative" | "direct", published: Figures): Experiment {
  const { residual, y0, yp0, tSpan, algebraic, exact } = heat(interior + 2);
  const widths = { lower: 1, upper: 1 };
  return {
    name: `${method}, M = ${interior}`,
    options: {
      residual,
      y0,
      yp0,
      tSpan,
      algebraic,
      initial: "given",
      tEval: HEAT_TIMES,
      rtol: 0,
      atol: 1e-3,
      ...(method === "direct" && { linearSolver: band(widths) }),
    },
    ...(method === "iterative" && { krylov: { ...KRYLOV_1994, preconditioner: bandPreconditioner(widths) } }),
    published,
    reference: () => HEAT_TIMES.map(exact),
  };
}

export type Splitting = "P_R" | "P_SR" | "P'_SR";

function splitting({ reaction, transport, species }: FoodWebProblem, kind: Splitting): Preconditioner {
  return kind === "P_R"
    ? reactionTransport({ reaction, blockSize: species })
    : reactionTransport({ reaction, blockSize: species, transport, reversed: kind === "P'_SR" });
}

function webOptions({ residual, y0, tSpan, algebraic }: FoodWebProblem): Experiment["options"] {
  return { residual, y0, tSpan, algebraic, tEval: WEB_TIMES, rtol: 1e-5, atol: 1e-5 };
}

const references = new Map<string, readonly Float64Array[]>();

/** A solve with a thousandth of the tolerance and another preconditioner, kept for the rows that share it. */
function webReference(web: FoodWebProblem, beta: number): readonly Float64Array[] {
  const key = `${web.description} ${beta}`;
  const linearSolver = gmres({ preconditioner: ilu(), maxKrylov: 20 });
  const states =
    references.get(key) ?? solveDae({ ...webOptions(web), rtol: 1e-8, atol: 1e-8, linearSolver }).y;
  references.set(key, states);
  return states;
}

export function webRun(
  beta: number,
  meshSize: number,
  kind: Splitting,
  published: Figures,
  pairs = 1,
): Experiment {
  const web = foodWeb({ meshSize, beta, pairs });
  return {
    name: `β = ${beta}, M = ${meshSize}, ${kind}`,
    options: webOptions(web),
    krylov: { ...KRYLOV_1994, preconditioner: splitting(web, kind) },
    published,
    reference: () => webReference(web, beta),
  };
}

/** Initialization Problem 1: from flat predators, or their quasi-steady state. */
export function predatorRun(
  predators: number | "QSS",
  counts: readonly number[],
  startOnly: boolean,
): Experiment {
  const web = foodWeb({ meshSize: 20 });
  return {
    name: `predators ${predators === "QSS" ? predators : predators.toExponential()}`,
    options: {
      ...webOptions(web),
      y0: predators === "QSS" ? web.y0 : web.withFlatPredators(predators),
    },
    krylov: { ...KRYLOV_1996, preconditioner: splitting(web, "P_SR") },
    published: iterations(counts),
    reference: () => (startOnly ? [consistentStart(web)] : webReference(web, 100)),
    startOnly,
  };
}

/** Initialization Problem 2: the steady state, from flat prey. */
export function steadyRun(prey: number, counts: readonly number[]): Experiment {
  const web = foodWeb({ meshSize: 20 });
  return {
    name: `prey ${prey}`,
    options: {
      ...webOptions(web),
      y0: web.flatGuess(prey),
      initial: "steady",
    },
    krylov: { maxKrylov: 20, maxRestarts: 19, preconditioner: splitting(web, "P_R") },
    published: iterations(counts),
    reference: () => webReference(web, 100).slice(-1),
    startOnly: true,
  };
}

function consistentStart(web: FoodWebProblem): Float64Array {
  const linearSolver = band({ lower: web.halfBandwidth, upper: web.halfBandwidth });
  return solveDae({ ...webOptions(web), tSpan: [0, 1e-9], tEval: [0], rtol: 1e-9, linearSolver }).y[0];
}

/** From the counts of Newton and linear iterations; there are none for a run that failed. */
function iterations(counts: readonly number[]): Figures | undefined {
  return counts.length === 0 ? undefined : { newton: counts[0], linearPerNewton: counts[1] / counts[0] };
}
