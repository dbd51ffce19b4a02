import { chain } from "../../problems/chain.js";
import { circuit } from "../../problems/circuit.js";
import { foodWeb } from "../../problems/food-web.js";
import { heat, type HeatProblem } from "../../problems/heat.js";
import { meanField } from "../../problems/mean-field.js";
import type { Problem } from "../../problems/problem.js";
import { robertson } from "../../problems/robertson.js";
import { chemakzo, hires, transamp } from "../../problems/test-set/index.js";
import type { DaeOptions, Preconditioner } from "../../src/index.js";
import type { Case, Exact } from "./case.js";
import {
  band,
  dense,
  evenly,
  gmresWithIlu,
  growing,
  KRYLOV,
  type Linear,
  sparse,
  tolerances,
} from "./choices.js";
import { compressed, meshPattern, type Pattern } from "./patterns.js";
import type { Settings } from "./peer.js";

const gmresWithBlocks = ({ reaction }: ReturnType<typeof foodWeb>, pattern: Pattern): Linear => ({
  label: "GMRES, reaction blocks",
  pattern,
  settings: { linear: "gmres", preconditioner: "blocks", ...KRYLOV },
  ours: (library) =>
    library.gmres({ preconditioner: library.reactionTransport({ reaction, blockSize: 2 }), ...KRYLOV }),
});

/** The diagonal of the heat problem's J, inverted by hand as a user would. */
function gmresWithJacobi({ meshSize, algebraic, y0 }: HeatProblem): Linear {
  return {
    label: "GMRES, the user's Jacobi",
    settings: { linear: "gmres", preconditioner: "jacobi", diagonal: 4 * (meshSize - 1) ** 2, ...KRYLOV },
    ours(library) {
      const inverse = new Float64Array(y0.length);
      const preconditioner: Preconditioner = {
        setup({ alpha }) {
          inverse.fill(1 / (alpha + 4 * (meshSize - 1) ** 2));
          for (const i of algebraic) inverse[i] = 1;
        },
        solve(r, z) {
          for (let i = 0; i < z.length; i++) z[i] = inverse[i] * r[i];
        },
      };
      return library.gmres({ preconditioner, ...KRYLOV });
    },
  };
}

interface Choices extends Pick<Case, "times" | "rtols" | "floor"> {
  readonly argument?: number;
  /** The start is not consistent. */
  readonly findStart?: boolean;
  /** IDA's own options, where they serve it better than its defaults. */
  readonly ida?: Settings;
  /** Ours, in place of the problem's own. */
  readonly residual?: DaeOptions["residual"];
  readonly reference?: Case["peer"]["reference"];
}

function daeCase(name: string, problem: Problem & Exact, linear: Linear, choices: Choices): Case {
  const { times, rtols, floor, argument, findStart = false, ida, reference } = choices;
  const { y0, yp0, tSpan, algebraic } = problem;
  const residual = choices.residual ?? problem.residual;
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

export function heatCase(
  name: string,
  meshSize: number,
  linear: (pattern: Pattern) => Linear,
  residual?: DaeOptions["residual"],
): Case {
  const problem = heat(meshSize);
  // Later than the last of these, the solution is below every tolerance.
  const times = [...growing(0.32, 2, 6), problem.tSpan[1]];
  const choices = { argument: meshSize, times, rtols: LARGE, floor: 1, residual };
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
  const earlyHeat: HeatProblem = { ...heat(200), tSpan: [0, 0.01] };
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
    daeCase("heat-200-jacobi", earlyHeat, gmresWithJacobi(earlyHeat), {
      argument: 200,
      times: evenly(0.01),
      rtols: LARGE,
      floor: 1,
    }),
    webCase("web-60-gmres", 60, gmresWithIlu(meshPattern(60, 2))),
    webCase("web-60-blocks", 60, gmresWithBlocks(foodWeb({ meshSize: 60 }), meshPattern(60, 2))),
  ];
}
