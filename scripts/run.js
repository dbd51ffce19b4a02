// Runs a TypeScript program of this repository: node scripts/run.js <file> [arguments].
import { spawnSync } from "node:child_process";
import { build } from "esbuild";

const [entry, ...rest] = process.argv.slice(2);
const outfile = `build/run/${entry.replace(/\W+/g, "-")}.js`;
await build({
  entryPoints: [entry],
  outfile,
  bundle: true,
  format: "esm",
  platform: "node",
  target: "es2022",
  packages: "external",
});
const { status } = spawnSync(process.execPath, [...process.execArgv, outfile, ...rest], { stdio: "inherit" });
process.exit(status ?? 1);
