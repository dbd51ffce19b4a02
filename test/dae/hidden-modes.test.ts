import { describe, expect, test } from "vitest";
import { heat } from "../../problems/heat.js";
import {
  bandPreconditioner,
  bicgstab,
  blockDiagonal,
  fgmres,
  gmres,
  ilu,
  solveDae,
  solveOde,
  tfqmr,
  type Preconditioner,
} from "../../src/index.js";
import { errorInTolerances, failureOf, lastState, optionsOf } from "./support.js";

const jacobi = blockDiagonal({ blockSize: 1 });

describe.each(Object.entries({ gmres, fgmres, bicgstab, tfqmr }))("%s", (_name, method) => {
  test.each([
    [4, 1e10],
    [40, 1e7],
    [40, 1e10],
  ])("finds the slow decay of %d variables that exchange in pairs at the rate %d", (size, rate) => {
    const { y } = solveOde({
      rhs(_t, y, out) {
        for (let i = 0; i < size; i += 2) {
          out[i + 1] = rate * (y[i] - y[i + 1]);
          out[i] = -out[i + 1] - y[i] * (1 + i / size);
        }
      },
      y0: new Float64Array(size).fill(1),
      tSpan: [0, 2],
      tEval: [2],
      linearSolver: method({ preconditioner: jacobi }),
    });
    const exact = y[0].map((_, i) => Math.exp(-1 - (i - (i % 2)) / size));
    expect(errorInTolerances(y[0], exact, { rtol: 1e-6, atol: 0 })).toBeLessThan(30);
  });

  test("notices that one stiffness among 200 has gone", () => {
    const { y } = solveDae({
      residual(t, y, yp, out) {
        for (let i = 0; i < y.length; i++) out[i] = yp[i] + (i === 77 && t > 5 ? 0 : 1e9) * (y[i] - 1) - 0.1;
      },
      y0: new Float64Array(200).fill(1),
      tSpan: [0, 10],
      tEval: [10],
      linearSolver: method({ preconditioner: ilu() }),
    });
    expect(y[0][77]).toBeCloseTo(1.5, 3);
  });

  test.each([1e-4, 1e-6, 1e-8])("lets a clamp go when its current reverses, at rtol %d", (rtol) => {
    const { y } = solveDae({
      residual(t, y, yp, out) {
        for (let i = 0; i < y.length; i++) out[i] = yp[i] + 1e3 * (y[i] - 2);
        out[4] = yp[4] - 0.02 * (4.7 - t) + 3e7 * Math.max(0, y[4] - 3);
      },
      y0: Array.from({ length: 8 }, (_, i) => (i === 4 ? 3 + 0.094 / 3e7 : 2)),
      tSpan: [0, 10],
      tEval: [10],
      rtol,
      linearSolver: method({ preconditioner: bandPreconditioner({ lower: 0, upper: 0 }) }),
    });
    expect(Math.abs(y[0][4] / (3 - 0.01 * 5.3 ** 2) - 1)).toBeLessThan(100 * rtol);
  });
});

describe("a chain of 40 under the user's Jacobi preconditioner, on the right", () => {
  const size = 40;
  const solve = (rate: number, maxKrylov: number) => {
    const preconditioner: Preconditioner = {
      solve(r, z, { alpha }) {
        for (let i = 0; i < size; i++) z[i] = r[i] / (alpha + rate * (i > 0 && i < size - 1 ? 2 : 1));
      },
    };
    return solveOde({
      rhs(t, y, out) {
        for (let i = 0; i < size; i++)
          out[i] =
            rate * ((i > 0 ? y[i - 1] - y[i] : 0) + (i < size - 1 ? y[i + 1] - y[i] : 0)) + Math.cos(t);
      },
      y0: new Float64Array(size).fill(1),
      tSpan: [0, 2],
      tEval: [2],
      linearSolver: gmres({ preconditioner, side: "right", maxKrylov }),
    });
  };

  test("ends early where the slow mode is out of reach, and says why", () => {
    const failure = failureOf(() => solve(1e10, 5));
    expect(failure.code).toBe("too-many-steps");
    expect(failure.message).toMatch(/too weak.*\n.*better preconditioner/);
    expect(failure.partial?.stats.steps).toBeLessThan(20_000);
  });

  test("is solved with the larger maxKrylov that the refusal suggests", () => {
    expect(solve(1e10, 40).y[0][0]).toBeCloseTo(1 + Math.sin(2), 4);
  });
});

test("a loose tolerance spares iterations under the user's Jacobi preconditioner", () => {
  const problem = heat(60);
  const boundary = new Set(problem.algebraic);
  const preconditioner: Preconditioner = {
    solve(r, z, { alpha }) {
      for (let i = 0; i < z.length; i++) z[i] = boundary.has(i) ? r[i] : r[i] / (alpha + 4 * 59 ** 2);
    },
  };
  const [loose, tight] = [1e-3, 1e-7].map((rtol) => {
    const tolerances = { rtol, atol: rtol };
    const linearSolver = gmres({ preconditioner });
    const solution = solveDae({ ...optionsOf(problem), ...tolerances, tSpan: [0, 0.01], linearSolver });
    expect(errorInTolerances(lastState(solution), problem.exact(0.01), tolerances)).toBeLessThan(2);
    return solution.stats.linearIterations;
  });
  expect(loose).toBeLessThan(tight / 2);
});
