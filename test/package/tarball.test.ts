import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, test } from "vitest";
import { runTool } from "./commands.js";

const installed = join(inject("consumer"), "node_modules", "analemma");

test("holds only the build, the README, the licence and the manifest", () => {
  expect(readdirSync(installed).sort()).toEqual(["LICENSE", "README.md", "dist", "package.json"]);
});

test.each(["preinstall", "install", "postinstall"])("has no %s script", (script) => {
  const { scripts } = JSON.parse(readFileSync(join(installed, "package.json"), "utf8"));
  expect(scripts).not.toHaveProperty(script);
});

test.each([
  { tool: "publint", options: ["--strict"] },
  { tool: "attw", options: ["--profile", "esm-only"] },
])("passes $tool", ({ tool, options }) => {
  expect(() => runTool(inject("scratch"), tool, inject("tarball"), ...options)).not.toThrow();
});
