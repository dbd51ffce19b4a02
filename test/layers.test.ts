import { Linter } from "eslint";
import typescript from "typescript-eslint";
import { expect, test } from "vitest";
import layers from "../scripts/layers-rule.js";

const config = {
  files: ["**/*.ts"],
  languageOptions: { parser: typescript.parser },
  plugins: { analemma: { rules: { layers } } },
  rules: { "analemma/layers": "error" },
} as const;

test.each([
  ["src/linear/lu/a.ts", 'import "../../wasm/heap.js"', []],
  ["src/linear/lu/a.ts", 'import "../dae/b.js"', []],
  ["src/linalg/a.ts", 'import "../linear/b.js"', []],
  ["src/index.ts", 'export * from "./sensitivity/b.js"', []],
  ["src/parallel/a.ts", 'import "node:worker_threads"', []],
  ["src/api/a.ts", 'import "../sensitivity/forward/b.js"', []],
  ["src/methods/a.ts", 'import "../sensitivity/forward/b.js"', ["upward"]],
  ["src/sensitivity/forward/a.ts", 'import "../../api/b.js"', ["upward"]],
  ["src/core/a.ts", 'import type { B } from "../wasm/b.js"', ["upward"]],
  ["src/model/a.ts", 'type B = import("../linear/b.js").B', ["upward"]],
  ["src/initial/a.ts", 'export { b } from "../methods/b.js"', ["upward"]],
  ["src/derivatives/a.ts", 'import "../linear/b.js"', ["upward"]],
  ["src/linalg/a.ts", 'export * from "../driver/b.js"', ["upward"]],
  ["src/sensitivity/a.ts", 'import "../index.js"', ["upward"]],
  ["src/index.ts", 'export * from "./parallel/b.js"', ["upward"]],
  ["src/wasm/a.ts", 'await import("fs")', ["builtin"]],
  ["src/mpi/a.ts", 'import "../../bench/b.js"', ["outside"]],
  ["src/extra/a.ts", "export {}", ["unplaced"]],
])("the layer rule on %s: %s", (file, code, expected) => {
  expect(new Linter().verify(code, config, file).map(({ messageId }) => messageId)).toEqual(expected);
});
