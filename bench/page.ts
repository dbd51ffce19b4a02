import { readFileSync, writeFileSync } from "node:fs";
import { format, resolveConfig } from "prettier";

export const PAGE = "docs/performance.md";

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
