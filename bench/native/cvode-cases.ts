import { arenstorf } from "../../problems/arenstorf.js";
import { brusselator } from "../../problems/brusselator.js";
import { kepler } from "../../problems/kepler.js";
import type { OdeProblem } from "../../problems/problem.js";
import { hires, rober, vdpol } from "../../problems/test-set/index.js";
import type { Case, Exact } from "./case.js";
import { band, dense, evenly, gmresWithIlu, growing, type Linear, sparse, tolerances } from "./choices.js";
import { meshPattern } from "./patterns.js";
import type { Settings } from "./peer.js";

interface Choices extends Pick<Case, "times" | "rtols" | "floor"> {
  readonly argument?: number;
  /** CVODE's own options, where they serve it better than its defaults. */
  readonly cvode?: Settings;
  readonly reference?: Case["peer"]["reference"];
}

const NONSTIFF = { method: "adams", iteration: "functional" } as const;

/** BDF with `linear`, or else Adams with fixed-point iteration. */
function odeCase(
  name: string,
  problem: OdeProblem & Exact,
  linear: Linear | undefined,
  { times, rtols, floor, argument, cvode, reference }: Choices,
): Case {
  const { description, source, rhs, y0, tSpan, exact } = problem;
  return {
    name: `cvode-${name}`,
    linearSolver: linear?.label ?? "none: Adams, fixed point",
    problem: { name: problem.name, description, source, rhs, y0, tSpan, exact },
    pattern: linear?.pattern,
    times,
    rtols,
    floor,
    solve(library, { rtol, atol }) {
      if (!linear) return library.solveOde({ rhs, y0, tSpan, tEval: times, rtol, atol, ...NONSTIFF });
      return library.solveOde({
        rhs,
        y0,
        tSpan,
        tEval: times,
        rtol,
        atol,
        linearSolver: linear.ours(library),
      });
    },
    peer: { solver: "cvode", argument, settings: { ...(linear?.settings ?? NONSTIFF), ...cvode }, reference },
  };
}

/** Jacobians cost little at this size. */
const STIFF = {
  rtols: tolerances(4, 9, 11),
  cvode: { newtonTolerance: 0.03, jacobianPeriod: 5 },
  reference: { rtol: 1e-13 },
};
const ORBIT = { rtols: tolerances(6, 11, 11), floor: 1 };
const FEW_FACTORIZATIONS = { growthThreshold: 2, setupPeriod: 50 };

function brusselatorCase(name: string, meshSize: number, linear: Linear, cvode: Settings): Case {
  const problem = brusselator(meshSize);
  return odeCase(name, problem, linear, {
    argument: meshSize,
    times: evenly(problem.tSpan[1]),
    rtols: tolerances(4, 8, 5),
    floor: 1,
    cvode,
    reference: { rtol: 1e-12 },
  });
}

export function cvodeCases(): Case[] {
  const planet = kepler();
  return [
    odeCase("rober", rober, dense, { ...STIFF, times: growing(rober.tSpan[1], 100), floor: 1e-6 }),
    odeCase("hires", hires, dense, { ...STIFF, times: growing(hires.tSpan[1], 2.5), floor: 1e-3 }),
    odeCase("vdpol", vdpol, dense, { ...STIFF, times: evenly(vdpol.tSpan[1]), floor: 1 }),
    odeCase("kepler", planet, undefined, { ...ORBIT, times: evenly(planet.tSpan[1]) }),
    odeCase("arenstorf", arenstorf, undefined, {
      ...ORBIT,
      times: evenly(arenstorf.tSpan[1]),
      reference: { rtol: 1e-15 },
    }),
    brusselatorCase("bruss-20-band", 20, band(40), FEW_FACTORIZATIONS),
    brusselatorCase("bruss-40-sparse", 40, sparse(meshPattern(40, 2)), {
      ...FEW_FACTORIZATIONS,
      growthThreshold: 3,
    }),
    brusselatorCase("bruss-60-gmres", 60, gmresWithIlu(meshPattern(60, 2)), { growthThreshold: 1.1 }),
  ];
}
