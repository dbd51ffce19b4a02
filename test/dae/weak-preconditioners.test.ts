import { describe, expect, test } from "vitest";
import { foodWeb } from "../../problems/food-web.js";
import type { PublishedProblem } from "../../problems/problem.js";
import { e5, hires, rober } from "../../problems/test-set/index.js";
import {
  bandPreconditioner,
  bicgstab,
  blockDiagonal,
  fgmres,
  gmres,
  solveDae,
  tfqmr,
  type LinearSolver,
  type Preconditioner,
} from "../../src/index.js";
import { errorInTolerances, lastState, optionsOf } from "./support.js";

const jacobi = blockDiagonal({ blockSize: 1 });
const tridiagonal = bandPreconditioner({ lower: 1, upper: 1 });
const WEAK: [string, Preconditioner | undefined][] = [
  ["no preconditioner", undefined],
  ["Jacobi", jacobi],
  ["a tridiagonal", tridiagonal],
  ["the identity", { solve: (r, z) => z.set(r) }],
];

function finalError(
  problem: PublishedProblem,
  rtol: number,
  atol: number,
  linearSolver?: LinearSolver,
): number {
  const solution = solveDae({ ...optionsOf(problem), yp0: problem.yp0, rtol, atol, linearSolver });
  return errorInTolerances(lastState(solution), problem.reference, { rtol, atol });
}

/** Independent copies: as hard as one, and too many unknowns to pass for a small system. */
function copies(problem: PublishedProblem, count: number): PublishedProblem {
  const size = problem.y0.length;
  const repeat = (values: ArrayLike<number>) =>
    Array.from({ length: size * count }, (_, i) => values[i % size]);
  return {
    ...problem,
    y0: repeat(problem.y0),
    yp0: repeat(problem.yp0),
    reference: repeat(problem.reference),
    residual(t, y, yp, out) {
      for (let i = 0; i < y.length; i += size)
        problem.residual(t, y.subarray(i, i + size), yp.subarray(i, i + size), out.subarray(i, i + size));
    },
  };
}

describe.each(Object.entries({ gmres, fgmres, bicgstab, tfqmr }))("%s", (_name, method) => {
  // With exact linear solves, hires ends about 20 tolerances off.
  test.each(WEAK)("solves hires with %s", (_label, preconditioner) => {
    for (const rtol of [1e-4, 1e-7])
      expect(finalError(hires, rtol, rtol / 100, method({ preconditioner }))).toBeLessThan(40);
  });

  test("keeps Robertson's problem from blowing up", () => {
    for (const preconditioner of [jacobi, tridiagonal])
      expect(finalError(rober, 1e-4, 1e-8, method({ preconditioner }))).toBeLessThan(10);
  });

  test("conserves what E5 does", () => {
    expect(finalError(e5, 1e-7, 1.7e-24, method({ preconditioner: jacobi }))).toBeLessThan(10);
  });
});

test("GMRES solves Robertson's problem with no preconditioner", () => {
  expect(finalError(rober, 1e-4, 1e-8, gmres())).toBeLessThan(10);
});

test("GMRES solves the food web with a preconditioner that is indefinite at long steps", () => {
  const options = { ...optionsOf(foodWeb({ meshSize: 8 })), rtol: 1e-4, atol: 1e-4 };
  const solution = solveDae({ ...options, linearSolver: gmres({ preconditioner: tridiagonal }) });
  const reference = lastState(solveDae({ ...options, rtol: 1e-8, atol: 1e-8 }));
  expect(errorInTolerances(lastState(solution), reference, options)).toBeLessThan(10);
});

test.each(Object.entries({ gmres, bicgstab, tfqmr }))(
  "%s finds the slow modes that Jacobi hides in a larger system",
  (_name, method) => {
    expect(finalError(copies(hires, 10), 1e-4, 1e-6, method({ preconditioner: jacobi }))).toBeLessThan(60);
  },
);

test.each(Object.entries({ gmres, bicgstab, tfqmr }))(
  "%s conserves what E5 does at a loose tolerance",
  (_name, method) => {
    for (const [problem, preconditioner] of [
      [e5, undefined],
      [e5, jacobi],
      [copies(e5, 10), jacobi],
    ] as const)
      expect(finalError(problem, 1e-4, 1.7e-24, method({ preconditioner }))).toBeLessThan(30);
  },
);
