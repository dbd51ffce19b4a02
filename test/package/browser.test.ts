import { format } from "node:util";
import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { expect, inject, test } from "vitest";
import { expectFinalState, readmeExample } from "./readme.js";

function bundle(contents: string) {
  return build({
    stdin: { contents, loader: "ts", resolveDir: inject("consumer") },
    bundle: true,
    platform: "browser",
    format: "esm",
    metafile: true,
    write: false,
  });
}

test.each([
  ["analemma", "solveDae"],
  ["analemma/parallel", "solveEnsemble"],
])("all of %s bundles for the browser, with no Node built-in left to import", async (entry, name) => {
  const { metafile, warnings } = await bundle(`export * from "${entry}";`);
  const [{ exports, imports }] = Object.values(metafile.outputs);
  expect(exports).toContain(name);
  expect(imports).toEqual([]);
  expect(warnings).toEqual([]);
});

test("the bundled README example runs without Node's globals", async () => {
  const { outputFiles } = await bundle(readmeExample());
  const lines: string[] = [];
  const console = { log: (...values: unknown[]) => lines.push(format(...values)) };
  // Pages that are not cross-origin isolated have no SharedArrayBuffer global.
  const globals = { console, TextDecoder, SharedArrayBuffer: undefined };
  runInNewContext(`"use strict";${outputFiles[0].text}`, globals);
  expectFinalState(lines.join("\n"));
});
