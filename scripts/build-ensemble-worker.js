// Embeds the program of an ensemble's workers as a string, which no user's bundler rewrites or has to find.
import { writeFileSync } from "node:fs";
import { build } from "esbuild";

const { outputFiles } = await build({
  entryPoints: ["src/parallel/ensemble/worker.ts"],
  bundle: true,
  minify: true,
  format: "iife",
  globalName: "worker",
  target: "es2022",
  write: false,
});
const program = `(port) => {${outputFiles[0].text}worker.serve(port);}`;
writeFileSync(
  "src/parallel/ensemble/worker.generated.ts",
  `// Written by scripts/build-ensemble-worker.js, which npm run build:wasm runs.\nexport const WORKER_PROGRAM: string = ${JSON.stringify(program)};\n`,
);
