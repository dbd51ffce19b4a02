import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import type { Page } from "playwright-core";
import { beforeAll, expect, test } from "vitest";
import { serveSite } from "../../demo/tools/serve.js";
import { launchChromium } from "./chromium.js";

const SOURCES = {
  "main.js": `import { SolverError } from "analemma";
    import { solveEnsemble } from "analemma/parallel";
    Object.assign(globalThis, { SolverError, solveEnsemble });`,
  "model.js": `import { solveOde } from "analemma";
    export default (item) => typeof item === "string" ? (0, eval)(item) :
      solveOde({ rhs: (t, y, out) => (out[0] = item * y[0] ** 2), y0: [1], tSpan: [0, 1], denseOutput: true });`,
};

let page: Page;
const faults: unknown[] = [];

beforeAll(async () => {
  const folder = mkdtempSync(join(tmpdir(), "analemma-ensemble-"));
  for (const [name, contents] of Object.entries(SOURCES)) {
    const stdin = { contents, resolveDir: process.cwd() };
    await build({
      stdin,
      outfile: join(folder, name),
      bundle: true,
      minify: true,
      keepNames: name === "main.js",
      format: "esm",
    });
  }
  writeFileSync(join(folder, "index.html"), '<!doctype html><script type="module" src="main.js"></script>');
  const site = await serveSite(folder, { base: "/sub-path/" });
  const browser = await launchChromium();
  page = await browser.newPage();
  page.on("pageerror", (error) => faults.push(error));
  await page.goto(site.url);
  return async () => {
    await browser.close();
    site.close();
    rmSync(folder, { recursive: true });
  };
});

test("solutions and errors arrive on a page without cross-origin isolation", async () => {
  const seen =
    await page.evaluate(`solveEnsemble({ module: "model.js", runs: [-1, 2] }).then(([{ value }, { reason }]) =>
    [crossOriginIsolated, value.at(0.5)[0], reason instanceof SolverError, reason.partial.at(0.25)[0]])`);
  expect(seen).toEqual([false, expect.closeTo(2 / 3, 4), true, expect.closeTo(2, 3)]);
});

test.each(["self.close()", "new Promise(() => setTimeout(() => null.property))"])(
  "%s loses one run",
  async (fatal) => {
    const runs = Array.from({ length: 500 }, (_, k) => (k === 200 ? fatal : String(k)));
    const seen =
      await page.evaluate(`solveEnsemble({ module: "model.js", runs: ${JSON.stringify(runs)}, workers: 2 })
    .then((results) => results.map(({ value, reason }) => value ?? reason.code))`);
    expect(seen).toEqual(runs.map((_, k) => (k === 200 ? "worker-lost" : k)));
    expect(faults).toEqual([]);
  },
);

test("a missing module is an InputError", async () => {
  const seen = await page.evaluate(`solveEnsemble({ module: "absent.js", runs: [1] }).catch(String)`);
  expect(seen).toMatch(/^InputError: module .*sub-path\/absent\.js could not be loaded/);
});

test("aborting ends an endless run, and leaves no worker", async () => {
  const seen = await page.evaluate(`{
    const controller = new AbortController();
    const onProgress = () => setTimeout(() => controller.abort(), 100);
    solveEnsemble({ module: "model.js", runs: ["7", "for (;;);"], workers: 1, signal: controller.signal, onProgress })
      .then((results) => results.map(({ value, reason }) => value ?? reason.code));
  }`);
  expect(seen).toEqual([7, "aborted"]);
  await expect.poll(() => page.workers().length).toBe(0);
});
