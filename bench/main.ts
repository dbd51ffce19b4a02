// npm run bench -- [section…] [part of a case's name…]
import { mkdirSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { measure, type Row, type Suite, type SuiteLoader } from "./measure.js";
import type { Section } from "./section.js";
import { select } from "./select.js";
import { processorName } from "./processor.js";
import { formatHeading, formatRow, formatSummary } from "./table.js";

const BUNDLE = "build/bench/suite.js";
const RESULTS = "bench/results";

async function bundleSuite(): Promise<SuiteLoader> {
  await build({
    entryPoints: ["bench/suite.ts"],
    outfile: BUNDLE,
    bundle: true,
    format: "esm",
    // This fails on a Node built-in, which keeps the suite fit for a web page.
    platform: "browser",
    target: "es2022",
  });
  let copies = 0;
  return () => import(`${pathToFileURL(BUNDLE).href}?copy=${copies++}`) as Promise<Suite>;
}

function selectOrExit({ SECTIONS }: Suite): Section[] {
  try {
    return select(SECTIONS, process.argv.slice(2));
  } catch (error) {
    console.error(`${(error as Error).message}\nUsage: npm run bench -- [section…] [part of a case's name…]`);
    process.exit(2);
  }
}

const load = await bundleSuite();
const sections = selectOrExit(await load());
const date = new Date().toISOString();
const machine = {
  processor: processorName(),
  platform: `${process.platform} ${process.arch}`,
  runtime: `Node ${process.versions.node}`,
};
console.log(`${Object.values(machine).join(", ")}. Best times of one call, when warm.`);

const results: Record<string, Row[]> = {};
for (const section of sections) {
  console.log(`\n${formatHeading(section)}`);
  results[section.name] = [];
  for await (const row of measure(section, load)) {
    console.log(formatRow(section, row));
    results[section.name].push(row);
  }
}

const file = `${RESULTS}/${date.replace(/[:.]/g, "-")}.json`;
mkdirSync(RESULTS, { recursive: true });
writeFileSync(file, `${JSON.stringify({ date, machine, sections: results }, null, 2)}\n`);
console.log(`\n${formatSummary(Object.values(results).flat())}\nWritten to ${file}`);
