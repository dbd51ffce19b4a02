import { describe, expect, test } from "vitest";
import { FAMILIES } from "../../bench/trust/families/index.js";
import { runSeed } from "../../bench/trust/judge.js";
import * as library from "../../src/index.js";
import { failureOf, scalar } from "./support.js";

describe.each([
  ["the default solver", undefined],
  ["gmres", library.gmres()],
])("with %s", (_, linearSolver) => {
  test.each<[string, (u: number) => number, number]>([
    ["a steep kink", (u) => 1 + 1e9 * Math.abs(u - 1), 3],
    ["a minimum far from zero", (u) => (u - 1e7) ** 2 + 1, 0],
    ["a wave that is shorter than the tolerance", (u) => 1.5 + Math.cos(1e9 * u), 2],
    ["a jump", (u) => u - 1 + (u < 1 ? -1 : 1), 3],
    ["a pole", (u) => u - 1 + 1 / (u - 1), 3],
  ])("%s is no root", (_, f, u0) => {
    expect(failureOf({ ...scalar(f, u0), linearSolver }).code).toMatch(/no-root-found|too-many-iterations/);
  });
});

test.each([
  ["a search that runs off to where rounding swallows F", "rooted", 1723],
  ["a search that runs off to where F is flat", "rooted", 11],
  ["triple roots in different units", "rooted", 1601],
  ["a triple root beside the rounding of stiff equations", "rooted", 64],
  ["a short wave under a Krylov solver", "rootless", 1094],
])("%s ends rightly", (_, name, seed) => {
  const outcomes = FAMILIES.filter((family) => family.name === name).map((family) =>
    runSeed(family, seed, library),
  );
  expect(outcomes).toMatchObject([{ verdict: "right" }]);
});
