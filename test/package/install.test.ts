import { cpSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { transformSync } from "esbuild";
import { beforeAll, describe, expect, inject, test } from "vitest";
import { installInto, REPOSITORY, run, runTool } from "./commands.js";
import { expectFinalState, readmeExample } from "./readme.js";

/** Installs from a new repository of the working tree, so that uncommitted changes are tested too. */
function installFromGit() {
  const snapshot = join(inject("scratch"), "repository");
  const files = run(REPOSITORY, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const file of files.split("\0").filter(Boolean)) {
    if (existsSync(join(REPOSITORY, file))) cpSync(join(REPOSITORY, file), join(snapshot, file));
  }
  const settings = ["user.name=Test", "user.email=test@example.invalid", "commit.gpgsign=false"];
  run(snapshot, "git", "init");
  run(snapshot, "git", "add", ".");
  run(snapshot, "git", ...settings.flatMap((setting) => ["-c", setting]), "commit", "-m", "Snapshot");
  return installInto(join(inject("scratch"), "from-git"), `git+${pathToFileURL(snapshot).href}`);
}

const STRICT = { strict: true, noEmit: true, target: "es2022", types: [] };

const TYPE_CHECKS = [
  { name: "nodenext", options: { module: "nodenext", moduleResolution: "nodenext" }, extraFiles: [] },
  { name: "bundler", options: { module: "esnext", moduleResolution: "bundler" }, extraFiles: [] },
  {
    name: "plain-es2022",
    options: { module: "nodenext", lib: ["es2022"], skipLibCheck: false },
    extraFiles: ["console.d.ts"],
  },
];

describe.each([
  { origin: "npm pack", install: () => inject("consumer") },
  { origin: "a git URL", install: installFromGit },
])("installed from $origin, the README's example", ({ install }) => {
  let folder: string;

  beforeAll(() => {
    folder = install();
    writeFileSync(join(folder, "example.ts"), readmeExample());
    // The example prints, and ECMAScript itself has no console.
    writeFileSync(
      join(folder, "console.d.ts"),
      "declare const console: { log(...values: unknown[]): void };",
    );
  });

  test("prints the final state", () => {
    writeFileSync(join(folder, "example.js"), transformSync(readmeExample(), { loader: "ts" }).code);
    expectFinalState(run(folder, process.execPath, "example.js"));
  });

  test.each(TYPE_CHECKS)("type-checks with $name settings", ({ name, options, extraFiles }) => {
    const project = { compilerOptions: { ...STRICT, ...options }, files: ["example.ts", ...extraFiles] };
    writeFileSync(join(folder, `tsconfig.${name}.json`), JSON.stringify(project));
    expect(runTool(folder, "tsc", "--project", `tsconfig.${name}.json`)).toBe("");
  });
});
