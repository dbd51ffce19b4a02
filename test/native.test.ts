import { readFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { achievedError, compare, compareInJumps } from "../bench/native/curves.js";
import { idaCases } from "../bench/native/ida-cases.js";
import { byPeer, ratioTable } from "../bench/native/tables.js";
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

test("each peer has its own table, and only IDA's a target for the mean", () => {
  const comparison = { ratio: 0.9, loose: 0.9, tight: 0.9, ourSeconds: 0.9, peerSeconds: 1 };
  const groups = byPeer(["kinsol", "ida"].map((solver) => ({ name: solver, solver, size: 1, comparison })));
  expect(groups.map((group) => ratioTable(group).map((row) => row.at(-1)))).toEqual([
    ["Target", "≤ 1.0 met", "≤ 0.7 MISSED"],
    ["Target", "≤ 1.0 met", ""],
  ]);
});

test.each(PEER_SOLVERS)("the manual has a place for the figures against %s", (solver) => {
  const page = readFileSync("docs/performance.md", "utf8");
  for (const name of [solver, `${solver}-counters`]) {
    expect(page).toMatch(new RegExp(`<!-- ${name} -->[^]*<!-- /${name} -->`));
  }
});

test("without a peer the benchmark says so", () => {
  vi.stubEnv("SUNDIALS_PREFIX", "");
  expect(() => new Peer("ida")).toThrow(Refusal);
  expect(() => new Peer("ida")).toThrow(/SUNDIALS_PREFIX/);
  vi.unstubAllEnvs();
});
