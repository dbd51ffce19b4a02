import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { expect, test } from "vitest";

test("a minified bundle of solveDae alone, WASM included, is at most 73 kB gzipped", async () => {
  const { outputFiles } = await build({
    stdin: { contents: 'export { solveDae } from "analemma";', resolveDir: process.cwd() },
    // The built package, as users get it, and not the sources that tsconfig.json points to.
    tsconfigRaw: {},
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
  });
  expect(outputFiles[0].text).toContain("WebAssembly.Module");
  expect(gzipSync(outputFiles[0].contents).length).toBeLessThanOrEqual(73_000);
});
