import { type ParametricProblem, reactionChain, robertsonRates } from "../../problems/parametric.js";
import type { Case } from "./case.js";
import { dense, growing, tolerances } from "./choices.js";

const VARIANTS = ["simultaneous", "staggered"].flatMap((corrector) =>
  ["central", "forward"].map((differences) => ({ corrector, differences })),
);

function sensitivityCase(name: string, problem: ParametricProblem, times: number[], floor: number): Case {
  const { residual, y0, yp0, tSpan, params } = problem;
  const rates = Float64Array.from(params);
  return {
    name,
    linearSolver: dense.label,
    problem: { ...problem, residual: (t, y, yp, out) => residual(t, y, yp, out, rates) },
    params,
    times,
    // Beyond these, rounding in its difference quotients slows IDAS and then stops it.
    rtols: tolerances(2, 6, 9),
    floor,
    solve(library, { rtol, atol }) {
      const { y, sensitivities, stats } = library.solveDae({
        residual,
        y0,
        yp0,
        initial: "given",
        tSpan,
        params,
        tEval: times,
        rtol,
        atol,
        linearSolver: dense.ours(library),
        sensitivity: { errorControl: true },
      });
      return {
        stats,
        // Times its parameter, a sensitivity has the units of the state, so one floor serves both.
        get y() {
          return y.flatMap((state, k) => [
            state,
            ...sensitivities[k].map((row, j) => row.map((value) => params[j] * value)),
          ]);
        },
      };
    },
    peer: {
      solver: "idas",
      settings: dense.settings,
      variants: VARIANTS,
      reference: { rtol: 1e-11, differences: "exact", corrector: "staggered" },
    },
  };
}

export function idasCases(): Case[] {
  return [
    sensitivityCase("sensitivities-3", robertsonRates, growing(4e5, 10), 1e-4),
    sensitivityCase("sensitivities-20", reactionChain(10), growing(10, 4), 1e-3),
  ];
}
