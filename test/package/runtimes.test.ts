import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, inject, test } from "vitest";
import { installInto, REPOSITORY, run } from "./commands.js";

const EXPECTED = {
  direct: expect.closeTo(1 / Math.E, 5),
  krylov: expect.closeTo(1 / Math.E, 5),
  aborted: "aborted",
  dot: 11,
};

beforeAll(() => {
  copyFileSync(join(REPOSITORY, "test/package/tour.js"), join(inject("consumer"), "tour.js"));
  writeFileSync(
    join(inject("consumer"), "print-tour.js"),
    'import { tour } from "./tour.js";\nconsole.log(JSON.stringify(await tour()));\n',
  );
});

test.each([
  { specifier: "node@20", program: "node", parameters: [] },
  { specifier: "node@24", program: "node", parameters: [] },
  { specifier: "deno@2", program: "deno", parameters: ["run"] },
  { specifier: "bun@1", program: "bun", parameters: [] },
])("the packed package solves under $specifier", ({ specifier, program, parameters }) => {
  const home = installInto(join(inject("scratch"), specifier), specifier);
  const executable = join(home, "node_modules", ".bin", program);
  expect(run(home, executable, "--version")).toMatch(new RegExp(`^\\D*${specifier.split("@")[1]}\\.`));
  expect(JSON.parse(run(inject("consumer"), executable, ...parameters, "print-tour.js"))).toEqual(EXPECTED);
});
