// npm run docs:api: the API reference, from the TSDoc comments of everything that the package exports.
import { readFileSync } from "node:fs";

const { exports } = JSON.parse(readFileSync(new URL("package.json", import.meta.url), "utf8"));
const declarations = Object.values(exports).flatMap((entry) => entry.types ?? []);

/** @type {import("typedoc").TypeDocOptions} */
export default {
  entryPoints: declarations.map((file) => file.replace("dist/types", "src").replace(".d.ts", ".ts")),
  tsconfig: "tsconfig.build.json",
  out: "build/api",
  readme: "none",
  disableSources: true,
  excludeInternal: true,
  excludeExternals: true,
  // A missing comment, a public type that is not exported and a broken link all fail the build.
  validation: { notDocumented: true, notExported: true, invalidLink: true },
  treatWarningsAsErrors: true,
};
