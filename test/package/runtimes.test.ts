import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, inject, onTestFinished, test } from "vitest";
import { launchChromium } from "../browser/chromium.js";
import { installInto, REPOSITORY, run, runTool } from "./commands.js";

const EXPECTED = {
  direct: expect.closeTo(1 / Math.E, 5),
  krylov: expect.closeTo(1 / Math.E, 5),
  aborted: "aborted",
  dot: 11,
  ensemble: {
    solved: expect.closeTo(Math.exp(-0.5), 4),
    failed: true,
    lost: ["worker-lost", "worker-lost"],
    last: expect.closeTo(Math.exp(-2), 4),
  },
};

beforeAll(() => {
  for (const file of ["tour.js", "tour-model.js"])
    copyFileSync(join(REPOSITORY, "test/package", file), join(inject("consumer"), file));
  writeFileSync(
    join(inject("consumer"), "print-tour.js"),
    'import { tour } from "./tour.js";\nconsole.log(JSON.stringify(await tour(new URL("./tour-model.js", import.meta.url))));\n',
  );
});

test.each([
  { specifier: "node@20", program: "node", parameters: [] },
  { specifier: "node@24", program: "node", parameters: [] },
  { specifier: "deno@2", program: "deno", parameters: ["run", "--allow-read"] },
  { specifier: "bun@1", program: "bun", parameters: [] },
])("the packed package solves under $specifier", ({ specifier, program, parameters }) => {
  const home = installInto(join(inject("scratch"), specifier), specifier);
  const executable = join(home, "node_modules", ".bin", program);
  expect(run(home, executable, "--version")).toMatch(new RegExp(`^\\D*${specifier.split("@")[1]}\\.`));
  expect(JSON.parse(run(inject("consumer"), executable, ...parameters, "print-tour.js"))).toEqual(EXPECTED);
});

describe("in a Vite app with no configuration", () => {
  const page = `<!doctype html><link rel="icon" href="data:,"><script type="module" src="/main.js"></script>`;
  const main = `import { tour } from "./tour.js";
document.body.innerHTML = "<output></output>";
tour("/model.js").then((result) => (document.querySelector("output").textContent = JSON.stringify(result)));`;

  test.each(["development", "production"])("it solves in %s", async (mode) => {
    const root = installInto(join(inject("scratch"), `vite-${mode}`), inject("tarball"), "vite@8");
    copyFileSync(join(inject("consumer"), "tour.js"), join(root, "tour.js"));
    // The command that docs/parallel.md gives.
    const bundling = ["--bundle", "--minify", "--format=esm", `--outfile=${join(root, "public/model.js")}`];
    runTool(inject("consumer"), "esbuild", "tour-model.js", ...bundling);
    writeFileSync(join(root, "index.html"), page);
    writeFileSync(join(root, "main.js"), main);
    const vite = await import(pathToFileURL(join(root, "node_modules/vite/dist/node/index.js")).href);
    const address = { host: "127.0.0.1", port: 0 };
    const settings = { root, mode, logLevel: "error", server: address, preview: address };
    if (mode === "production") await vite.build(settings);
    const server = await (mode === "production"
      ? vite.preview(settings)
      : (await vite.createServer(settings)).listen());
    onTestFinished(() => server.close());
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const tab = await browser.newPage();
    await tab.goto(server.resolvedUrls.local[0]);
    expect(JSON.parse(await tab.locator("output:not(:empty)").textContent())).toEqual(EXPECTED);
  });
});
