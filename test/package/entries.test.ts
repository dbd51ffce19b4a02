import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, test } from "vitest";
import { run, runTool } from "./commands.js";

const consumer = inject("consumer");

test.each(["parallel", "mpi"])("analemma/%s is imported without the optional dependency", (entry) => {
  const program = `await import("analemma/${entry}"); console.log("imported");`;
  expect(run(consumer, process.execPath, "--input-type=module", "-e", program).trim()).toBe("imported");
});

test.each(["parallel", "mpi"])(
  "the declarations of analemma/%s need neither Node's types nor a browser's",
  (entry) => {
    writeFileSync(join(consumer, `${entry}.ts`), `export * from "analemma/${entry}";`);
    const compilerOptions = { strict: true, noEmit: true, module: "nodenext", lib: ["es2022"], types: [] };
    writeFileSync(
      join(consumer, `tsconfig.${entry}.json`),
      JSON.stringify({ compilerOptions, files: [`${entry}.ts`] }),
    );
    expect(runTool(consumer, "tsc", "--project", `tsconfig.${entry}.json`)).toBe("");
  },
);
