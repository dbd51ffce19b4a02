import { expect, test } from "vitest";
import { bundle, launch } from "../../bench/mpi/launch.js";

/** One random system has no steady state, and the search for one takes 130,000 residuals: minutes on shared cores. */
const SECONDS = 900;

test.each([
  ["meshes", 1],
  ["meshes", 2],
  ["meshes", 4],
  ["decisions", 2],
  ["decisions", 3],
  ["random", 3],
])("the cases of %s pass on %i ranks", (name, ranks) => {
  const { status, stdout, stderr } = launch(ranks, [bundle(`test/mpi/programs/${name}.ts`)], SECONDS);
  expect(status, stdout + stderr).toBe(0);
  expect(stdout).toMatch(/^(ok .*\n)+done\n$/);
});
