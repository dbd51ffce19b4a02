// Bundles the entry points into dist/ and writes their type declarations.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { createRequire } from "node:module";
import { build } from "esbuild";

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: ["src/index.ts", "src/linalg.ts", "src/parallel.ts", "src/mpi.ts"],
  outdir: "dist",
  bundle: true,
  // The entry points share a chunk, and so one memory and one InputError.
  splitting: true,
  format: "esm",
  platform: "neutral",
  target: "es2022",
  packages: "external",
});
const compiler = createRequire(import.meta.url).resolve("typescript/bin/tsc");
execFileSync(process.execPath, [compiler, "-p", "tsconfig.build.json"], { stdio: "inherit" });
