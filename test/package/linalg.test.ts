import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { expect, inject, test } from "vitest";
import { EXTRA_TEXT } from "../../src/wasm/extra.generated.js";
import { run, runTool } from "./commands.js";

const consumer = inject("consumer");

const BOTH_ENTRIES = `
  import * as main from "analemma";
  import * as linalg from "analemma/linalg";
  let memories = 0;
  WebAssembly.Memory = new Proxy(WebAssembly.Memory, { construct: (Memory, [limits]) => (memories++, new Memory(limits)) });
  main.solveDae({ residual(t, y, yp, out) { out[0] = yp[0] + y[0]; }, y0: [1], tSpan: [0, 1] });
  const [x] = linalg.cholesky([[4]]).solve([8]);
  console.log(JSON.stringify({ x, memories, sameError: main.InputError === linalg.InputError }));`;

test("both entry points share one memory and one InputError", () => {
  const output = run(consumer, process.execPath, "--input-type=module", "-e", BOTH_ENTRIES);
  expect(JSON.parse(output)).toEqual({ x: 2, memories: 1, sameError: true });
});

test.each([
  ['{ solveDae } from "analemma"', false],
  ['{ denseLu, bandLu } from "analemma/linalg"', false],
  ['* from "analemma/linalg"', true],
])("a browser bundle of %s holds the extra kernels: %s", async (exported, holdsExtra) => {
  const stdin = { contents: `export ${exported};`, resolveDir: consumer };
  const { outputFiles } = await build({
    stdin,
    bundle: true,
    platform: "browser",
    format: "esm",
    write: false,
  });
  expect(outputFiles[0].text.includes(JSON.stringify(EXTRA_TEXT))).toBe(holdsExtra);
});

test("its declarations need neither Node's types nor a browser's", () => {
  writeFileSync(join(consumer, "linalg.ts"), 'export * from "analemma/linalg";');
  const compilerOptions = { strict: true, noEmit: true, module: "nodenext", lib: ["es2022"], types: [] };
  writeFileSync(
    join(consumer, "tsconfig.linalg.json"),
    JSON.stringify({ compilerOptions, files: ["linalg.ts"] }),
  );
  expect(runTool(consumer, "tsc", "--project", "tsconfig.linalg.json")).toBe("");
});
