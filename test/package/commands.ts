import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { stripVTControlCharacters } from "node:util";

export const REPOSITORY = fileURLToPath(new URL("../..", import.meta.url));

/** Returns what the command printed. If it fails, throws with all of its output. */
export function run(folder: string, command: string, ...parameters: string[]) {
  const { error, status, stdout, stderr } = spawnSync(command, parameters, { cwd: folder, encoding: "utf8" });
  if (error) throw error;
  if (status !== 0) throw new Error(`${command} ${parameters.join(" ")} failed:\n${stdout}\n${stderr}`);
  return stripVTControlCharacters(stdout);
}

/** Runs one of this repository's development tools, so that `folder` need not install it. */
export function runTool(folder: string, tool: string, ...parameters: string[]) {
  return run(folder, join(REPOSITORY, "node_modules", ".bin", tool), ...parameters);
}

/** Makes `folder` a new project with just these dependencies. */
export function installInto(folder: string, ...specifiers: string[]) {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, type: "module" }));
  run(folder, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", ...specifiers);
  return folder;
}
