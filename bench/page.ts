import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { format, resolveConfig } from "prettier";
import { processorName } from "./processor.js";

export const PAGE = "docs/performance.md";

export function describeMachine(): string {
  return `Best times, in Node ${process.versions.node} on ${availableParallelism()} cores of ${processorName()}.`;
}

/** Rewrites figures of the manual, each between `<!-- name -->` and `<!-- /name -->`. An empty block leaves its own. */
export async function rewriteBlocks(blocks: Record<string, string | undefined>, file = PAGE): Promise<void> {
  let page = readFileSync(file, "utf8");
  for (const [name, block] of Object.entries(blocks)) {
    const between = new RegExp(`(?<=<!-- ${name} -->)[^]*(?=<!-- /${name} -->)`);
    if (!between.test(page)) throw new Error(`${file} has no markers for "${name}".`);
    if (block) page = page.replace(between, () => `\n\n${block}\n\n`);
  }
  writeFileSync(file, await format(page, { ...(await resolveConfig(file)), filepath: file }));
}
