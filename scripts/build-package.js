// Bundles the entry points into dist/ and writes their type declarations.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { build, transformSync } from "esbuild";

/** Has every entry point reach all of the main one, which leaves Node a single chunk to load. */
const oneChunk = {
  name: "one-chunk",
  setup(bundler) {
    bundler.onLoad({ filter: /src[\\/](linalg|parallel|mpi)\.ts$/ }, ({ path }) => ({
      contents: `${readFileSync(path, "utf8")}import "./index.js";`,
      loader: "ts",
    }));
  },
};

/** Comments hold the only characters beyond ASCII, which slow the decoding of a whole file. */
function withoutComments(code) {
  return code.replace(/^ *(\/\*\*[^]*?\*\/|\/\/.*)\n/gm, "");
}

/**
 * esbuild turns a module's constants into variables, which optimised code must load and check at every use.
 * The modules' true variables have no initial value, and stay as they are.
 */
function withConstants(code) {
  const rewritten = code.replace(/^var (?=\w+ = )/gm, "const ");
  // This throws if one with an initial value is assigned to.
  transformSync(rewritten, { logOverride: { "assign-to-constant": "error" } });
  return rewritten;
}

const { outputFiles } = await build({
  entryPoints: ["src/index.ts", "src/linalg.ts", "src/parallel.ts", "src/mpi.ts"],
  outdir: "dist",
  bundle: true,
  // The entry points share a chunk, and so one memory and one InputError.
  splitting: true,
  plugins: [oneChunk],
  logOverride: { "ignored-bare-import": "silent" },
  format: "esm",
  platform: "neutral",
  target: "es2022",
  packages: "external",
  write: false,
});
rmSync("dist", { recursive: true, force: true });
mkdirSync("dist");
for (const { path, text } of outputFiles) writeFileSync(path, withConstants(withoutComments(text)));

const compiler = createRequire(import.meta.url).resolve("typescript/bin/tsc");
execFileSync(process.execPath, [compiler, "-p", "tsconfig.build.json"], { stdio: "inherit" });
