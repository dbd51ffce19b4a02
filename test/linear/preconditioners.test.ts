import { describe, expect, test } from "vitest";
import { foodWeb } from "../../problems/food-web.js";
import { heat } from "../../problems/heat.js";
import { emptyStats } from "../../src/core/stats.js";
import {
  band,
  bandBlockDiagonal,
  bandPreconditioner,
  blockDiagonal,
  diagonal,
  gmres,
  ilu,
  InputError,
  reactionTransport,
  solveDae,
  type DaeOptions,
  type Matrix,
  type Preconditioner,
  type Vec,
} from "../../src/index.js";
import type { BuiltInPreconditioner } from "../../src/linear/krylov/preconditioner.js";
import { Linearization, type JacobianCallbacks } from "../../src/derivatives/linearization.js";
import { Model } from "../../src/model/model.js";
import { allKernels } from "../../src/wasm/extra.js";
import { runtime } from "../../src/wasm/runtime.js";
import { errorInTolerances, failureOf, lastState, optionsOf, worstError } from "../dae/support.js";
import { largest, withWorkspace, type Entry } from "../kernels/support.js";

describe("the matrix that is inverted", () => {
  // Two species on a line of six points; the second is algebraic.
  const size = 12;
  const alpha = 7;
  const indices = Array.from({ length: size }, (_, i) => i);
  const times = (entry: Entry, x: ArrayLike<number>) =>
    indices.map((i) => indices.reduce((sum, j) => sum + entry(i, j) * x[j], 0));
  const M: Entry = (i, j) => (i === j && i % 2 === 0 ? 3 : 0);
  const R: Entry = (i, j) => (i >> 1 !== j >> 1 ? 0 : i === j ? -5 - i : 1 + j / 4);
  const S: Entry = (i, j) => (i === j ? -4 : j === i + 2 ? 1 : j === i - 2 ? 2 : 0);
  const shifted =
    (X: Entry): Entry =>
    (i, j) =>
      alpha * M(i, j) - X(i, j);
  const correction =
    (X: Entry, main: Entry, reversed = false): Entry =>
    (i, j) => {
      const k = reversed ? i : j;
      return Number(i === j) - X(i, j) / (alpha * M(k, k) + Math.abs(main(k, k)));
    };
  const J = shifted((i, j) => R(i, j) + S(i, j));
  const only =
    (kept: (i: number, j: number) => boolean): Entry =>
    (i, j) =>
      kept(i, j) ? J(i, j) : 0;
  const term = (X: Entry) => (_t: number, y: Vec, out: Vec) => {
    out.set(times(X, y));
  };
  const residualOf = (X: Entry) => (_t: number, y: Vec, yp: Vec, out: Vec) => {
    out.set(times(X, y).map((value, i) => M(i, i) * yp[i] - value));
  };

  /** The larger of ‖P·z − r‖ and ‖Pᵀ·z − r‖, for the z of each solve, where P is the product of `factors`. */
  function mismatch(
    preconditioner: Preconditioner,
    factors: Entry[],
    jacobian?: JacobianCallbacks["jacobian"],
  ) {
    return withWorkspace(runtime().kernels, (workspace) => {
      const residual = residualOf((i, j) => R(i, j) + S(i, j));
      const params = new Float64Array(0);
      const model = new Model(workspace, emptyStats(), {
        size,
        residual,
        params,
        names: undefined,
        onWarning: undefined,
      });
      const [weights, r, z] = [0, 1, 2].map(() => workspace.vector(size));
      const system = new Linearization(model, weights, { jacobian } as JacobianCallbacks);
      weights.view.fill(1e6);
      system.y.view.fill(1);
      r.view.set(indices.map(Math.cos));
      system.evaluate();
      const engine = (preconditioner as BuiltInPreconditioner).bind(system);
      system.alpha = 100;
      expect(engine.setup(true)).toBe(true);
      system.alpha = alpha;
      expect(engine.setup(false)).toBe(true);
      engine.solve(r, z);
      const plain = factors.reduceRight((x, factor) => times(factor, x), [...z.view]);
      expect(engine.solveTransposed?.(r, z, allKernels(model.kernels))).toBe(true);
      const transposed = factors.reduce((x, factor) => times((i, j) => factor(j, i), x), [...z.view]);
      return largest([...plain, ...transposed].map((value, i) => value - r.view[i % size]));
    });
  }

  const tridiagonal = { lower: 1, upper: 1 };
  const whole = { differenceLower: 2, differenceUpper: 2 };
  const dropping: [string, Preconditioner, Entry][] = [
    ["a kept band", bandPreconditioner({ lower: 2, upper: 1, ...whole }), only((i, j) => j - i <= 1)],
    ["blocks", blockDiagonal({ blockSize: 3 }), only((i, j) => Math.floor(i / 3) === Math.floor(j / 3))],
    ["the diagonal", blockDiagonal({ blockSize: 1 }), only((i, j) => i === j)],
    ["a band of one diagonal", bandPreconditioner({ lower: 0, upper: 0, ...whole }), only((i, j) => i === j)],
    ["band blocks", bandBlockDiagonal({ blocks: 3, lower: 2, upper: 2 }), only((i, j) => i >> 2 === j >> 2)],
    [
      "wide band blocks",
      bandBlockDiagonal({ blocks: 3, lower: 7, upper: 20 }),
      only((i, j) => i >> 2 === j >> 2),
    ],
    ["ILU with all its fill", ilu({ dropTolerance: 0 }), J],
  ];
  test.each(dropping)("is %s, by differences or from a jacobian", (_name, preconditioner, expected) => {
    const jacobian = (_t: number, _y: Vec, _yp: Vec, a: number, matrix: Matrix) => {
      for (const i of indices)
        for (const j of indices) if (J(i, j)) matrix.set(i, j, J(i, j) + (a - alpha) * M(i, j));
    };
    expect(mismatch(preconditioner, [expected])).toBeLessThan(1e-6);
    expect(mismatch(preconditioner, [expected], jacobian)).toBeLessThan(1e-13);
  });

  const lumped: Entry = (i, j) =>
    Math.abs(i - j) > 1 ? 0 : indices.reduce((sum, k) => sum + ((k - j) % 3 === 0 ? J(i, k) : 0), 0);
  const reaction = { reaction: term(R), blockSize: 2 };
  const transport = { transport: term(S), sweeps: 60 };
  const both = { ...reaction, ...transport };
  test.each<[string, Preconditioner, Entry[]]>([
    ["a lumped band", bandPreconditioner(tridiagonal), [lumped]],
    [
      "that of localResidual",
      bandBlockDiagonal({ ...tridiagonal, localResidual: residualOf(R) }),
      [shifted(R)],
    ],
    ["P_R", reactionTransport(reaction), [shifted(R)]],
    ["P_S", reactionTransport(transport), [shifted(S)]],
    ["P_SR", reactionTransport(both), [correction(S, R), shifted(R)]],
    ["P_RS", reactionTransport({ ...both, dominant: "transport" }), [correction(R, S), shifted(S)]],
    ["P_SR reversed", reactionTransport({ ...both, reversed: true }), [shifted(R), correction(S, R, true)]],
  ])("is %s", (_name, preconditioner, factors) => {
    expect(mismatch(preconditioner, factors)).toBeLessThan(1e-6);
  });
});

describe("solves", () => {
  const tolerances = { rtol: 1e-5, atol: 1e-5 };
  const plate = heat(20);
  const web = foodWeb({ meshSize: 10, pairs: 2, beta: 1000 });
  const { reaction, transport, species: blockSize, halfBandwidth } = web;
  const solve = (options: DaeOptions, preconditioner: Preconditioner) =>
    solveDae({ ...options, ...tolerances, linearSolver: gmres({ preconditioner }) });

  test.each<[string, Preconditioner, number]>([
    ["ILU(0)", ilu(), 4],
    ["threshold ILU", ilu({ dropTolerance: 1e-3 }), 2],
    ["Jacobi", blockDiagonal({ blockSize: 1 }), 10],
    ["a lumped band", bandPreconditioner({ lower: 1, upper: 1 }), 10],
    ["band blocks", bandBlockDiagonal({ blocks: 4, lower: 20, upper: 20 }), 4],
  ])("the heat equation with %s", (_name, preconditioner, linearPerNewton) => {
    const solution = solve(optionsOf(plate), preconditioner);
    const { steps, linearIterations, newtonIterations } = solution.stats;
    expect(worstError(solution, plate.exact, tolerances)).toBeLessThan(5);
    expect(steps).toBeLessThan(150);
    expect(linearIterations / newtonIterations).toBeLessThan(linearPerNewton);
  });

  const linearSolver = band({ lower: halfBandwidth, upper: halfBandwidth });
  const direct = lastState(solveDae({ ...optionsOf(web), rtol: 1e-8, linearSolver }));
  test.each<[string, Preconditioner, number]>([
    ["ILU(0)", ilu(), 3],
    ["blocks", blockDiagonal({ blockSize }), 5],
    ["P_R", reactionTransport({ reaction, blockSize }), 8],
    ["P_SR", reactionTransport({ reaction, transport, blockSize }), 4],
  ])("the food web with %s", (_name, preconditioner, linearPerNewton) => {
    const solution = solve(optionsOf(web), preconditioner);
    const { steps, linearIterations, newtonIterations } = solution.stats;
    expect(errorInTolerances(lastState(solution), direct, tolerances)).toBeLessThan(5);
    expect(steps).toBeLessThan(400);
    expect(linearIterations / newtonIterations).toBeLessThan(linearPerNewton);
  });

  test("uncoupled equations with diagonal()", () => {
    const y0 = new Float64Array(51).fill(1);
    const solution = solveDae({
      residual: (_t, y, yp, out) => y.forEach((value, i) => (out[i] = yp[i] + i * value ** 2)),
      y0,
      tSpan: [0, 10],
      linearSolver: diagonal(),
    });
    const { linearSolver, differenceEvaluations, jacobianEvaluations } = solution.stats;
    expect(worstError(solution, (t) => y0.map((_, i) => 1 / (1 + i * t)))).toBeLessThan(10);
    expect(linearSolver).toBe("diagonal");
    expect(differenceEvaluations).toBeLessThan(10 + 3 * jacobianEvaluations);
  });

  test("count the calls of a term apart, and blame it for a throw", () => {
    let calls = 0;
    const counted = (t: number, y: Vec, out: Vec) => {
      calls++;
      reaction(t, y, out);
    };
    const { stats } = solve(
      { ...optionsOf(web), tSpan: [0, 0.01] },
      reactionTransport({ reaction: counted, blockSize }),
    );
    expect(stats.preconditionerEvaluations).toBe(calls);
    const throwing = reactionTransport({
      transport() {
        throw new Error("no");
      },
    });
    expect(failureOf(() => solve(optionsOf(web), throwing)).message).toContain("transport threw");
  });

  test.each<[string, () => Preconditioner]>([
    ["differenceLower", () => bandPreconditioner({ lower: 2, upper: 2, differenceLower: 1 })],
    ["upper", () => bandPreconditioner({ lower: 2, upper: -1 })],
    ["blocks", () => bandBlockDiagonal({ blocks: 401, lower: 1, upper: 1 })],
    ["blockSize", () => blockDiagonal({ blockSize: 3 })],
    ["blockSize", () => reactionTransport({ reaction })],
    ["reaction", () => reactionTransport({})],
    ["maxFill", () => ilu({ maxFill: 1.5 })],
    ["pattern", () => ilu({ pattern: { rows: [400], columns: [0] } })],
  ])("refuse a bad %s", (option, create) => {
    const attempt = () => solve(optionsOf(plate), create());
    expect(attempt).toThrow(InputError);
    expect(attempt).toThrow(expect.objectContaining({ option }));
  });
});
