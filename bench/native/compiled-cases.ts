import { readFileSync } from "node:fs";
import { assemble } from "../assemble.js";
import type { Case, Package } from "./case.js";
import { gmresWithIlu, sparse } from "./choices.js";
import { heatCase } from "./ida-cases.js";

/** The heat equation of the race against IDA, with the example's SIMD residual. */
export async function compiledCases(library: Package): Promise<Case[]> {
  const bytes = await assemble(readFileSync("examples/assembly/heat.ts", "utf8"));
  const residual = library.loadCompiled(bytes).residual();
  return [
    heatCase("heat-100-sparse-simd", 100, sparse, residual),
    heatCase("heat-200-gmres-simd", 200, gmresWithIlu, residual),
  ].map((entry) => ({ ...entry, compiled: true }));
}
