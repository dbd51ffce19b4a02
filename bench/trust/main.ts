// npm run bench:trust -- [family ...] [--seed N] [--from N] [--share 0.1] [--refused] [--package dist/index.js] [--docs]
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import * as sources from "../../src/index.js";
import { rewriteBlocks } from "../page.js";
import { FAMILIES } from "./families/index.js";
import type { Library } from "./family.js";
import { runSeed, WRONG_BEYOND, type Outcome } from "./judge.js";
import { COLUMNS, figures, formatLine, markdownTable, summary } from "./report.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seed: { type: "string" },
    from: { type: "string", default: "1" },
    share: { type: "string", default: "1" },
    refused: { type: "boolean" },
    package: { type: "string" },
    docs: { type: "boolean" },
  },
});
const unknown = positionals.find((name) => !FAMILIES.some((family) => family.name === name));
if (unknown)
  throw new Error(
    `No family is named ${unknown}. There are: ${FAMILIES.map(({ name }) => name).join(", ")}.`,
  );
const [first, share] = [Number(values.seed ?? values.from), Number(values.share)];
if (!Number.isInteger(first) || !(share > 0))
  throw new Error("A seed is an integer, and a share is positive.");
if (values.docs && process.argv.length > 3)
  throw new Error("--docs needs the whole run, with no other argument.");
const families = FAMILIES.filter(({ name }) => positionals.length === 0 || positionals.includes(name));
const library = values.package
  ? ((await import(pathToFileURL(resolve(values.package)).href)) as Library)
  : sources;

console.log(`A run is wrong beyond ${WRONG_BEYOND} tolerances, or if its error names the wrong cause.\n`);
console.log(formatLine("Family", COLUMNS));
const results = families.map((family) => {
  const length = values.seed ? 1 : Math.ceil(share * family.runs);
  const outcomes = Array.from({ length }, (_, k) => runSeed(family, first + k, library));
  console.log(formatLine(family.name, figures(outcomes)));
  return { family, outcomes };
});
const all = results.flatMap(({ outcomes }) => outcomes);
console.log(formatLine("Total", figures(all)));

const isListed = ({ verdict }: Outcome) =>
  values.seed || verdict === "wrong" || (values.refused && verdict === "refused");
for (const { family, outcomes } of results) {
  for (const { verdict, seed, reason, notes } of outcomes.filter(isListed)) {
    const copy = values.package ? ` --package ${values.package}` : "";
    console.log(`\n${verdict}: npm run bench:trust -- ${family.name} --seed ${seed}${copy}`);
    console.log(`  ${reason}\n  ${notes.join(values.seed ? "\n  " : "; ")}`);
  }
}
console.log(`\n${summary(all)}`);
if (values.docs)
  await rewriteBlocks({ trust: `${markdownTable(results)}\n\n${summary(all)}` }, "docs/trust.md");
if (all.some(({ verdict }) => verdict === "wrong")) process.exitCode = 1;
