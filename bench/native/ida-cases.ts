import { chain } from "../../problems/chain.js";
import { circuit } from "../../problems/circuit.js";
import { foodWeb } from "../../problems/food-web.js";
import { heat } from "../../problems/heat.js";
import { meanField } from "../../problems/mean-field.js";
import { robertson } from "../../problems/robertson.js";
import { chemakzo, hires, transamp } from "../../problems/test-set/index.js";
import type { LinearSolver } from "../../src/index.js";
import type { Case, Package } from "./case.js";
import { compressed, meshPattern, type Pattern } from "./patterns.js";
import type { Settings } from "./peer.js";

/** One linear solver, as each side is told of it. */
interface Linear {
  readonly label: string;
  readonly pattern?: Pattern;
  readonly settings: Settings;
  ours(library: Package): LinearSolver;
}

const dense: Linear = { label: "dense", settings: { linear: "dense" }, ours: (library) => library.dense() };

const band = (halfBandwidth: number): Linear => ({
  label: "band",
  settings: { linear: "band", halfBandwidth },
  ours: (library) => library.band({ lower: halfBandwidth, upper: halfBandwidth }),
});

const sparse = (pattern: Pattern): Linear => ({
  label: "sparse",
  pattern,
  settings: { linear: "sparse" },
  ours: (library) => library.sparse({ pattern }),
});

const KRYLOV = { maxKrylov: 10, maxRestarts: 5 };

const gmresWithIlu = (pattern: Pattern): Linear => ({
  label: "GMRES, ILU(0)",
  pattern,
  settings: { linear: "gmres", preconditioner: "ilu", ...KRYLOV },
  ours: (library) => library.gmres({ preconditioner: library.ilu({ pattern }), ...KRYLOV }),
});

const gmresWithBlocks = ({ reaction }: ReturnType<typeof foodWeb>, pattern: Pattern): Linear => ({
  label: "GMRES, reaction blocks",
  pattern,
  settings: { linear: "gmres", preconditioner: "blocks", ...KRYLOV },
  ours: (library) =>
    library.gmres({ preconditioner: library.reactionTransport({ reaction, blockSize: 2 }), ...KRYLOV }),
});

/** `count` tolerances from 10^−`from` to 10^−`to`. */
const tolerances = (from: number, to: number, count: number): number[] =>
  Array.from({ length: count }, (_, k) =>
    Number((10 ** -(from + ((to - from) * k) / (count - 1))).toPrecision(2)),
  );

const evenly = (end: number, count = 7): number[] =>
  Array.from({ length: count }, (_, k) => (k + 1 === count ? end : (end * (k + 1)) / count));

/** Times that end at `end`, each `factor` times the one before. */
const growing = (end: number, factor: number, count = 7): number[] =>
  Array.from({ length: count }, (_, k) => end / factor ** (count - 1 - k));

interface Choices extends Pick<Case, "times" | "rtols" | "floor"> {
  readonly argument?: number;
  /** The start is not consistent. */
  readonly findStart?: boolean;
  /** IDA's own options, where they serve it better than its defaults. */
  readonly ida?: Settings;
  readonly reference?: Case["peer"]["reference"];
}

function daeCase(name: string, problem: Case["problem"], linear: Linear, choices: Choices): Case {
  const { times, rtols, floor, argument, findStart = false, ida, reference } = choices;
  const { residual, y0, yp0, tSpan, algebraic } = problem;
  const start = findStart ? { algebraic } : { initial: "given" as const };
  return {
    name,
    linearSolver: linear.label,
    problem,
    pattern: linear.pattern,
    times,
    rtols,
    floor,
    solve(library, { rtol, atol }) {
      const linearSolver = linear.ours(library);
      return library.solveDae({ residual, y0, yp0, tSpan, tEval: times, rtol, atol, linearSolver, ...start });
    },
    peer: {
      solver: "ida",
      argument,
      settings: { ...linear.settings, findStart: Number(findStart), ...ida },
      reference,
    },
  };
}

const SMALL = { rtols: tolerances(4, 9, 11), reference: { rtol: 1e-12, atol: 1e-14 } };
const MEDIUM = tolerances(4, 8, 5);
const LARGE = tolerances(3, 7, 5);

function heatCase(
  name: string,
  meshSize: number,
  linear: (pattern: Pattern) => Linear,
  ida?: Settings,
): Case {
  const problem = heat(meshSize);
  // Later than the last of these, the solution is below every tolerance.
  const times = [...growing(0.32, 2, 6), problem.tSpan[1]];
  const choices = { argument: meshSize, times, rtols: LARGE, floor: 1, ida };
  return daeCase(name, problem, linear(meshPattern(meshSize, 1, problem.algebraic)), choices);
}

function webCase(name: string, meshSize: number, linear: Linear, ida?: Settings): Case {
  return daeCase(name, foodWeb({ meshSize }), linear, {
    argument: meshSize,
    times: growing(10, 4),
    rtols: LARGE,
    floor: 1,
    findStart: true,
    ida,
    reference: { rtol: 1e-10, linear: linear.pattern ? "sparse" : "band" },
  });
}

export function idaCases(): Case[] {
  const wiring = circuit(30);
  return [
    daeCase("robertson", robertson, dense, { ...SMALL, times: growing(4e5, 10), floor: 1e-4 }),
    daeCase("chemakzo", chemakzo, dense, { ...SMALL, times: growing(180, 2.5), floor: 1e-3 }),
    daeCase("transamp", transamp, dense, {
      times: evenly(0.2),
      rtols: tolerances(3, 7, 9),
      floor: 1,
      reference: { rtol: 1e-10 },
    }),
    daeCase("hires", hires, dense, { ...SMALL, times: growing(hires.tSpan[1], 2.5), floor: 1e-3 }),
    daeCase("mean-field-400", meanField(400), dense, {
      argument: 400,
      times: evenly(10),
      rtols: MEDIUM,
      floor: 1,
    }),
    webCase("web-20-band", 20, band(40)),
    heatCase("heat-64-band", 64, () => band(64)),
    daeCase("chain-3000", chain(3000), band(1), {
      argument: 3000,
      times: evenly(5),
      rtols: tolerances(4, 8, 9),
      floor: 1,
    }),
    heatCase("heat-100-sparse", 100, sparse),
    daeCase("circuit-sparse", wiring, sparse(compressed(wiring.y0.length, wiring.pattern)), {
      argument: 30,
      times: evenly(20),
      rtols: LARGE,
      floor: 1,
      reference: { rtol: 1e-10 },
    }),
    heatCase("heat-200-gmres", 200, gmresWithIlu),
    webCase("web-60-gmres", 60, gmresWithIlu(meshPattern(60, 2))),
    webCase("web-60-blocks", 60, gmresWithBlocks(foodWeb({ meshSize: 60 }), meshPattern(60, 2))),
  ];
}
