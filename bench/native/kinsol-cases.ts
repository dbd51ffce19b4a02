import { bratu } from "../../problems/bratu.js";
import { chandrasekhar } from "../../problems/chandrasekhar.js";
import { integralEquation } from "../../problems/integral-equation.js";
import type { NonlinearProblem } from "../../problems/problem.js";
import type { Case } from "./case.js";
import { band, dense, gmresWithIlu, type Linear, sparse, tolerances } from "./choices.js";
import { meshPattern } from "./patterns.js";
import type { Settings } from "./peer.js";

/** Shares of the first residual. They run past both ends of `LEVELS`, so that each side can stop near each. */
const RTOLS = tolerances(2, 11, 10);
const LEVELS = { least: 1e-9, most: 1e-3 };
/** One Jacobian serves KINSOL for the whole of these solves. */
const CHORD = { setupPeriod: 100, monitorPeriod: 100 };

/** `kinsol` has KINSOL's own options, where they serve it better than its defaults. */
function nonlinearCase(
  name: string,
  problem: NonlinearProblem,
  argument: number,
  linear: Linear,
  kinsol: Settings,
): Case {
  const { residual, u0 } = problem;
  const out = new Float64Array(u0.length);
  residual(Float64Array.from(u0), out);
  const firstResidual = out.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return {
    name: `kinsol-${name}`,
    linearSolver: linear.label,
    // The harness sees F as the right-hand side of an ODE, with one output time.
    problem: {
      name: problem.name,
      description: problem.description,
      source: problem.source,
      tSpan: [0, 0],
      y0: u0,
      rhs: (_t, u, values) => residual(u, values),
    },
    pattern: linear.pattern,
    times: [0],
    rtols: RTOLS,
    floor: 1,
    levels: LEVELS,
    solve(library, { rtol }) {
      const linearSolver = linear.ours(library);
      const { u, stats } = library.solveNonlinear({
        residual,
        u0,
        residualTolerance: rtol * firstResidual,
        linearSolver,
      });
      return { y: [u], stats };
    },
    peer: {
      solver: "kinsol",
      argument,
      settings: { ...linear.settings, firstResidual, ...kinsol },
      reference: {
        rtol: 1e-12,
        setupPeriod: 1,
        monitorPeriod: 1,
        linear: linear.pattern ? "sparse" : linear.settings.linear,
      },
    },
  };
}

export function kinsolCases(): Case[] {
  return [
    nonlinearCase("h-equation-100", chandrasekhar(100), 100, dense, CHORD),
    nonlinearCase("integral-200", integralEquation(200), 200, dense, CHORD),
    nonlinearCase("bratu-40-band", bratu(40), 40, band(40), CHORD),
    nonlinearCase("bratu-150-sparse", bratu(150), 150, sparse(meshPattern(150, 1)), CHORD),
    nonlinearCase(
      "bratu-64-gmres",
      bratu(64),
      64,
      gmresWithIlu(meshPattern(64, 1), { maxKrylov: 30, maxRestarts: 5 }),
      { forcingTerm: 0.01 },
    ),
  ];
}
