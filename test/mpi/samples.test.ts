// The samples that `npm test` only type-checks. They import "analemma", which resolves to dist/.
import { mkdirSync, writeFileSync } from "node:fs";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { launch } from "../../bench/mpi/launch.js";
import { matches, printedLines, statedLines } from "../docs/output.js";
import { needsMpi, SAMPLES } from "../docs/samples.js";

const cases = SAMPLES.filter(needsMpi).flatMap(({ origin, code }) =>
  [1, 3].map((ranks) => ({ origin, ranks, code })),
);

test.each(cases)("$origin prints what it states on $ranks ranks", ({ origin, ranks, code }) => {
  const file = `build/mpi/${origin.replace(/\W+/g, "-")}.js`;
  mkdirSync("build/mpi", { recursive: true });
  writeFileSync(file, transformSync(code, { loader: "ts" }).code);
  const { status, stdout, stderr } = launch(ranks, [file]);
  expect(status, stderr).toBe(0);
  const stated = statedLines(code);
  expect(printedLines(stdout).map((line, i) => (matches(stated[i] ?? "", line) ? stated[i] : line))).toEqual(
    stated,
  );
});
