import { describe, expect, test, vi } from "vitest";
import { achievedError, compare } from "../bench/native/curves.js";
import { idaCases } from "../bench/native/ida-cases.js";
import { Peer, Refusal } from "../bench/native/peer.js";
import * as library from "../src/index.js";

describe("the work behind the benchmark's times", () => {
  const cases = idaCases();

  // At the middle tolerance, and about a tenth above what is needed.
  test.each([
    ["robertson", 650, 920, 140],
    ["chemakzo", 300, 450, 65],
    ["transamp", 4200, 8300, 1700],
    ["hires", 530, 900, 120],
    ["mean-field-400", 340, 2800, 15],
    ["web-20-band", 240, 1100, 26],
    ["heat-64-band", 160, 780, 20],
    ["chain-3000", 89, 130, 23],
    ["heat-100-sparse", 150, 230, 22],
    ["circuit-sparse", 840, 1700, 82],
    ["heat-200-gmres", 190, 1600, 31],
    ["web-60-gmres", 190, 730, 26],
  ])("%s", (name, steps, residualEvaluations, factorizations) => {
    const entry = cases.find((candidate) => candidate.name === name);
    const rtol = entry.rtols[entry.rtols.length >> 1];
    const { stats } = entry.solve(library, { rtol, atol: rtol * entry.floor });
    expect(stats.steps).toBeLessThanOrEqual(steps);
    expect(stats.residualEvaluations).toBeLessThanOrEqual(residualEvaluations);
    expect(stats.factorizations).toBeLessThanOrEqual(factorizations);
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

test("without a peer the benchmark says so", () => {
  vi.stubEnv("SUNDIALS_PREFIX", "");
  expect(() => new Peer("ida")).toThrow(Refusal);
  expect(() => new Peer("ida")).toThrow(/SUNDIALS_PREFIX/);
  vi.unstubAllEnvs();
});
