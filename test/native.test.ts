import { readFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { achievedError, compare, compareInJumps } from "../bench/native/curves.js";
import { idaCases } from "../bench/native/ida-cases.js";
import { pageBlocks } from "../bench/native/page.js";
import { Peer, PEER_SOLVERS, Refusal } from "../bench/native/peer.js";
import { bratu, BRATU_LIMITS } from "../problems/bratu.js";
import { chandrasekhar } from "../problems/chandrasekhar.js";
import { integralEquation } from "../problems/integral-equation.js";
import type { NonlinearProblem } from "../problems/problem.js";
import * as library from "../src/index.js";

describe("the work behind the benchmark's times", () => {
  const cases = idaCases();

  // At the middle tolerance, and about a tenth above what is needed.
  test.each([
    ["robertson", 620, 1480, 110],
    ["chemakzo", 275, 710, 61],
    ["transamp", 2950, 11100, 1010],
    ["hires", 490, 1350, 106],
    ["mean-field-400", 160, 1300, 10],
    ["web-20-band", 170, 1140, 22],
    ["heat-64-band", 125, 840, 20],
    ["chain-3000", 154, 440, 21],
    ["heat-100-sparse", 128, 340, 20],
    ["circuit-sparse", 740, 2950, 86],
    ["heat-200-gmres", 145, 2550, 31],
    ["heat-200-jacobi", 46, 510, 9],
    ["web-60-gmres", 160, 1400, 28],
    ["web-60-blocks", 220, 6000, 80],
  ])("%s", (name, steps, residualEvaluations, factorizations) => {
    const entry = cases.find((candidate) => candidate.name === name);
    const rtol = entry.rtols[entry.rtols.length >> 1];
    const { stats } = entry.solve(library, { rtol, atol: rtol * entry.floor });
    expect(stats.steps).toBeLessThanOrEqual(steps);
    expect(stats.residualEvaluations).toBeLessThanOrEqual(residualEvaluations);
    expect(stats.factorizations).toBeLessThanOrEqual(factorizations);
  });
});

describe("the nonlinear problems of the benchmark", () => {
  const root = ({ residual, u0 }: NonlinearProblem) =>
    library.solveNonlinear({ residual, u0, rtol: 1e-10, atol: 1e-12 }).u;

  test("Bratu's extrapolates to the known value at the centre", () => {
    const [coarse, fine] = [15, 31].map((meshSize) => root(bratu(meshSize))[(meshSize * meshSize) >> 1]);
    expect((4 * fine - coarse) / 3).toBeCloseTo(BRATU_LIMITS.centre, 4);
  });

  test.each([3, 8, 21])("the H-equation of size %i has the exact mean", (size) => {
    const problem = chandrasekhar(size);
    expect(root(problem).reduce((sum, value) => sum + value) / size).toBeCloseTo(problem.mean, 9);
  });

  test("the integral equation is within h² of its limit", () => {
    const problem = integralEquation(99);
    expect(achievedError(root(problem), problem.limit, 1)).toBeLessThan(1e-4);
  });
});

describe("the comparison at equal error", () => {
  /** A method of order 4 whose error at a tolerance is `share` of it. */
  const curve = (cost: number, share: number) =>
    [1e-3, 1e-5, 1e-7, 1e-9].map((rtol) => ({
      rtol,
      error: share * rtol,
      seconds: cost * (share * rtol) ** -0.25,
    }));

  test("does not credit a side for reading its tolerance loosely", () => {
    expect(compare(curve(1, 30), curve(2, 1)).ratio).toBeCloseTo(0.5, 12);
  });

  test("gives nothing for curves with no error in common", () => {
    expect(compare(curve(1, 1e7), curve(1, 1))).toBeUndefined();
  });

  test("counts an error as absolute below the floor", () => {
    expect(achievedError(Float64Array.of(0.3, 13), Float64Array.of(0, 9), 1)).toBeCloseTo(
      0.5 / Math.SQRT2,
      12,
    );
  });
});

describe("the comparison of errors that fall in jumps", () => {
  const levels = { least: 1e-8, most: 1e-4 };
  const curve = (...points: [number, number][]) => points.map(([error, seconds]) => ({ error, seconds }));

  test("charges each level the quickest solve that reaches it", () => {
    const ours = curve([1e-2, 0.1], [1e-6, 1], [1e-6, 3], [0, 8]);
    const { loose, tight, ratio } = compareInJumps(ours, curve([1e-15, 2]), levels);
    expect(loose).toBeCloseTo(0.5, 12);
    expect(tight).toBeCloseTo(4, 12);
    expect(ratio).toBeCloseTo(Math.SQRT2, 12);
  });

  test("gives nothing when a side misses a level", () => {
    expect(compareInJumps(curve([1e-7, 1]), curve([1e-15, 2]), levels)).toBeUndefined();
  });
});

describe("the manual's figures", () => {
  const race = (solver: string, name: string, ratio: number, failures: string[] = []) => {
    const comparison = { ratio, loose: ratio, tight: ratio, ourSeconds: ratio, peerSeconds: 1 };
    return { name, solver, size: 1, linearSolver: "dense", comparison, failures };
  };
  const results = {
    machine: {},
    peer: {},
    races: [
      ...PEER_SOLVERS.flatMap((solver) => [race(solver, "quick", 0.5), race(solver, "slow", 8)]),
      { ...race("ida", "simd", 0.25, ["gave up"]), compiled: true },
    ],
    lu: [{ size: 300, ours: 3, sundials: 4, openBlas: 1 }],
    start: { empty: 2, solving: 5 },
  };

  test("keep every ratio and failure, with a geometric mean for each peer", () => {
    const { ida, others } = pageBlocks(results);
    expect(ida).toMatch(/slow .* 8\.00 \|\n\| Geometric mean [ |]*2\.00 /);
    expect(others.match(/\| 2\.00 \| quick 0\.50, slow 8\.00 \|/g)).toHaveLength(PEER_SOLVERS.length - 1);
    for (const figure of ["simd 0.25", "simd: gave up", "300: 0.75", "300: 3.00", "robertson 2.50"])
      expect(others).toContain(figure);
  });

  test("are left as they are where a run does not cover them", () => {
    const races = results.races.filter(({ solver }) => solver !== "kinsol");
    expect(pageBlocks({ ...results, races }).others).toBeUndefined();
  });

  test.each([...Object.keys(pageBlocks(results)), "gradient", "threads", "ensemble"])(
    "have a place: %s",
    (name) => {
      expect(readFileSync("docs/performance.md", "utf8")).toMatch(
        new RegExp(`<!-- ${name} -->[^]*<!-- /${name} -->`),
      );
    },
  );
});

test("without a peer the benchmark says so", () => {
  vi.stubEnv("SUNDIALS_PREFIX", "");
  expect(() => new Peer("ida")).toThrow(Refusal);
  expect(() => new Peer("ida")).toThrow(/SUNDIALS_PREFIX/);
  vi.unstubAllEnvs();
});
