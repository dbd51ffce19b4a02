import { describe, expect, test } from "vitest";
import { misses, run } from "../bench/papers/run.js";
import { TABLES } from "../bench/papers/tables.js";

const experiments = TABLES.filter(({ key }) => key !== "large").flatMap((table) => table.experiments());
const named = (name: string) => experiments.find((experiment) => experiment.name === name)!;

describe("the published work of DASPK is matched", () => {
  test.each([
    "iterative, M = 5",
    "iterative, M = 10",
    "β = 100, M = 20, P_R",
    "β = 300, M = 20, P_SR",
    "β = 1000, M = 20, P_R",
    "β = 1000, M = 20, P_SR",
    "predators 6e+4",
    "predators 1e+5",
    "predators 1e+7",
    "prey 60",
    "prey 100",
  ])("for %s", (name) => {
    const experiment = named(name);
    const ours = run(experiment);
    expect(misses(ours, experiment.published!)).toEqual([]);
    expect(ours.error).toBeLessThan(2 * experiment.options.atol);
  });

  // As atol varies by 10%, these take 55 to 65 steps for DASPK's 51, and 129 to 182 for its 98. The second has a lumped
  // matrix, and long steps are refused because it no longer contracts there.
  test.each([
    ["iterative, M = 20", 1.35],
    ["direct, M = 5", 2],
  ])("for %s, within %d times the steps", (name, factor) => {
    const experiment = named(name);
    const ours = run(experiment);
    expect(ours.steps).toBeLessThan(factor * experiment.published!.steps);
    expect(ours.error).toBeLessThan(2 * experiment.options.atol);
  });
});
