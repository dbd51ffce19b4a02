import { foodWeb } from "../problems/food-web.js";
import { heat } from "../problems/heat.js";
import { meanField } from "../problems/mean-field.js";
import type { Problem, PublishedProblem } from "../problems/problem.js";
import { robertson } from "../problems/robertson.js";
import { caraxis, chemakzo, fekete, hires, vdpol } from "../problems/test-set/index.js";
import type { DaeOptions } from "../src/api/dae/options.js";
import { solveDaeWith } from "../src/api/dae/solve.js";
import { band, dense } from "../src/linear/direct/strided.js";
import type { Case, Section } from "./section.js";

function solveCase(problem: Problem, choices: Partial<DaeOptions> = {}): Case {
  const { name, residual, y0, yp0, tSpan, algebraic } = problem;
  const size = y0.length;
  // Only the final state is kept, since storing every step costs both sides the same.
  const options = {
    residual,
    y0,
    yp0,
    tSpan,
    algebraic,
    tEval: [tSpan[1]],
    atol: 1e-6,
    linearSolver: dense(),
    ...choices,
  };
  return {
    name,
    sizes: [size],
    targets: { [size]: 1 },
    prepare:
      ({ kernels }) =>
      () =>
        solveDaeWith(options, kernels).stats.steps,
  };
}

function publishedCase(problem: PublishedProblem): Case {
  return solveCase(problem, { initial: "given", excludeFromError: problem.higherIndex });
}

function bandCase(problem: Problem & { readonly halfBandwidth: number }): Case {
  const width = problem.halfBandwidth;
  const banded = solveCase(problem, { linearSolver: band({ lower: width, upper: width }) });
  return { ...banded, name: `${problem.name}, half-width ${width}` };
}

export const solveSection: Section = {
  name: "solves",
  title: "Whole solves at rtol 1e-6, with difference Jacobians",
  counts: "steps",
  isolatesCases: true,
  // The optimiser has the whole solver to compile, where a kernel is one function.
  timing: { warmUpSeconds: 0.4, sampleSeconds: 0.02, rounds: 5 },
  cases: [
    solveCase(robertson, { atol: 1e-10 }),
    ...[vdpol, chemakzo, hires, caraxis, fekete].map(publishedCase),
    solveCase(meanField(300)),
    bandCase(heat(42)),
    bandCase(foodWeb({ meshSize: 20 })),
  ],
};
