import { describe, expect, test } from "vitest";
import { bratu, BRATU_LIMITS } from "../../problems/bratu.js";
import { foodWeb } from "../../problems/food-web.js";
import { chebyquad, freudensteinRoth, MORE_GARBOW_HILLSTROM } from "../../problems/more-garbow-hillstrom.js";
import {
  band,
  bandBlockDiagonal,
  bandPreconditioner,
  bicgstab,
  blockDiagonal,
  dense,
  fgmres,
  gmres,
  ilu,
  type LinearSolver,
  reactionTransport,
  solveDae,
  solveNonlinear,
  sparse,
  tfqmr,
} from "../../src/index.js";
import { failureOf, missAt, tolerancesOff } from "./support.js";

describe("Moré, Garbow and Hillstrom's equations", () => {
  test.each([...MORE_GARBOW_HILLSTROM, freudensteinRoth])(
    "$name is solved from its start",
    ({ residual, u0 }) => {
      const { u, residualNorm, stats } = solveNonlinear({ residual, u0 });
      expect(residualNorm).toBe(missAt(residual, u));
      expect(residualNorm).toBeLessThan(1e-6);
      expect(stats.newtonIterations).toBeLessThan(60);
      const tight = solveNonlinear({ residual, u0: u, residualTolerance: 1e-12 });
      expect(missAt(residual, tight.u)).toBeLessThanOrEqual(1e-12);
      expect(tolerancesOff(u, tight.u)).toBeLessThan(1);
    },
  );

  test.each([
    ["Rosenbrock 2", [1, 1]],
    ["Powell singular 4", [0, 0, 0, 0]],
    ["Powell badly scaled 2", [1.0981593e-5, 9.1061467]],
    ["helical valley 3", [1, 0, 0]],
    ["variably dimensioned 10", new Array<number>(10).fill(1)],
  ])("%s reaches its known root", (name, root) => {
    const { residual, u0 } = MORE_GARBOW_HILLSTROM.find((problem) => problem.name === name)!;
    expect(tolerancesOff(solveNonlinear({ residual, u0 }).u, root)).toBeLessThan(1);
  });

  test.each(MORE_GARBOW_HILLSTROM)("$name is solved with its equations in any units", ({ residual, u0 }) => {
    const { u } = solveNonlinear({
      residual(u, out) {
        residual(u, out);
        out.forEach((value, i) => (out[i] = value * (i % 2 ? 1e150 : 1e-150)));
      },
      u0,
    });
    expect(missAt(residual, u)).toBeLessThan(1e-6);
  });

  test("Chebyquad with 8 nodes has no root", () => {
    const { residual, u0 } = chebyquad(8);
    expect(failureOf({ residual, u0 }).code).toBe("no-root-found");
  });
});

describe("Bratu's problem", () => {
  const side = 24;
  const { residual, u0 } = bratu(side);
  const widths = { lower: side, upper: side };
  const exact = solveNonlinear({ residual, u0, residualTolerance: 1e-14 }).u;
  const wrapped: LinearSolver = { name: "wrapped", create: (context) => band(widths).create(context) };

  test.each<[string, LinearSolver | undefined]>([
    ["the default", undefined],
    ["dense", dense()],
    ["band", band(widths)],
    ["sparse", sparse()],
    ["a solver of the user's", wrapped],
    ["gmres", gmres()],
    ["gmres and ilu", gmres({ preconditioner: ilu() })],
    [
      "fgmres and a band",
      fgmres({
        preconditioner: bandPreconditioner({
          lower: 1,
          upper: 1,
          differenceLower: side,
          differenceUpper: side,
        }),
      }),
    ],
    ["bicgstab and blocks", bicgstab({ preconditioner: bandBlockDiagonal({ blocks: 2, ...widths }) })],
    ["tfqmr and ilu", tfqmr({ preconditioner: ilu() })],
    [
      "a preconditioner of the user's",
      gmres({ preconditioner: { solve: (r, z) => z.set(r.map((value) => 1e9 * value)) } }),
    ],
  ])("is solved with %s", (_, linearSolver) => {
    const { u, stats } = solveNonlinear({ residual, u0, linearSolver });
    expect(tolerancesOff(u, exact)).toBeLessThan(1);
    expect(stats.newtonIterations).toBeLessThan(12);
    expect(stats.fallbacks).toBe(0);
  });

  test("takes more and cheaper steps with a looser forcing term", () => {
    const [tight, ...others] = ([1e-6, 0.3, "choice1", "choice2"] as const).map((forcing) => {
      const { u, stats } = solveNonlinear({ residual, u0, forcing, linearSolver: gmres({ maxKrylov: 50 }) });
      expect(tolerancesOff(u, exact)).toBeLessThan(1);
      return stats;
    });
    expect(others[0].newtonIterations).toBeGreaterThan(tight.newtonIterations);
    for (const stats of others)
      expect(stats.linearIterations / stats.newtonIterations).toBeLessThan(
        tight.linearIterations / tight.newtonIterations,
      );
  });

  test("does not find the slow modes again in each Krylov solve", () => {
    const fine = bratu(64);
    const linearSolver = gmres({ preconditioner: ilu() });
    // Without secant updates of the preconditioner it takes 576.
    expect(
      solveNonlinear({ residual: fine.residual, u0: fine.u0, linearSolver }).stats.linearIterations,
    ).toBeLessThan(300);
  });

  test("has no solution beyond its turning point", () => {
    const beyond = bratu(side, 7);
    const { code, message } = failureOf({ residual: beyond.residual, u0 });
    expect(code).toBe("no-root-found");
    expect(message).toMatch(/equation out\[\d+\] stays at/);
  });

  test("is solved with 250,000 unknowns", { timeout: 300_000 }, () => {
    const large = bratu(500);
    const { u, stats } = solveNonlinear({
      residual: large.residual,
      u0: large.u0,
      linearSolver: bicgstab({ preconditioner: ilu({ dropTolerance: 1e-3 }) }),
    });
    expect(Math.abs(u[250 * 500 + 250] - BRATU_LIMITS.centre)).toBeLessThan(2e-5);
    expect(stats.linearIterations).toBeLessThan(600);
  });
});

describe("the food web's steady state", () => {
  const web = foodWeb({ meshSize: 20 });
  const rest = new Float64Array(web.y0.length);
  const { y } = solveDae({ residual: web.residual, y0: web.y0, tSpan: [0, 20], tEval: [20], rtol: 1e-8 });
  const { reaction, transport } = web;

  test.each<[string, LinearSolver | undefined]>([
    ["the default solver", undefined],
    ["blocks", gmres({ preconditioner: blockDiagonal({ blockSize: 2 }), maxKrylov: 20 })],
    [
      "its reactions",
      gmres({ preconditioner: reactionTransport({ reaction, transport, blockSize: 2 }), maxKrylov: 20 }),
    ],
  ])("is where the integration comes to rest, with %s", (_, linearSolver) => {
    const { u, stats } = solveNonlinear({
      residual: (u, out) => web.residual(0, u, rest, out),
      u0: web.flatGuess(60),
      constraints: ">0",
      linearSolver,
    });
    expect(tolerancesOff(u, y[0])).toBeLessThan(1);
    expect(stats.newtonIterations).toBeLessThan(20);
  });
});
