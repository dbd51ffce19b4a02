import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { buildSite } from "../../demo/tools/build.js";
import { serveSite } from "../../demo/tools/serve.js";

declare module "vitest" {
  interface ProvidedContext {
    siteUrl: string;
  }
}

/** Builds the site, and serves it as a plain static host would: from a sub-path, with no special headers. */
export default async function setup(project: TestProject): Promise<() => void> {
  const folder = mkdtempSync(join(tmpdir(), "analemma-site-"));
  await buildSite(folder);
  const site = await serveSite(folder, { base: "/some/sub-path/" });
  project.provide("siteUrl", site.url);
  return () => {
    site.close();
    rmSync(folder, { recursive: true });
  };
}
