import { expect, test } from "vitest";
import { bundle, launch } from "../../bench/mpi/launch.js";

test.each([
  ["meshes", 1],
  ["meshes", 2],
  ["meshes", 4],
  ["decisions", 2],
  ["decisions", 3],
  ["random", 3],
])("the cases of %s pass on %i ranks", (name, ranks) => {
  const { status, stdout, stderr } = launch(ranks, [bundle(`test/mpi/programs/${name}.ts`)]);
  expect(status, stdout + stderr).toBe(0);
  expect(stdout).toMatch(/^(ok .*\n)+done\n$/);
});
