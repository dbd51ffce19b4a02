// The code under test. It is bundled on its own, so that it can be loaded once for each side.
import { runtime } from "../src/wasm/runtime.js";
import { Workspace } from "../src/wasm/workspace.js";
import { factorizationSection } from "./factorizations.js";
import { kernelSection } from "./kernels.js";
import { krylovPassSection, krylovSolveSection } from "./krylov.js";
import type { Section } from "./section.js";
import { solveSection } from "./solves.js";
import { sparseSection } from "./sparse.js";
import { stepSection } from "./steps.js";
import { twin } from "./twin/index.js";

export { repeating } from "./timing.js";

export const SECTIONS: readonly Section[] = [
  kernelSection,
  stepSection,
  sparseSection,
  krylovPassSection,
  solveSection,
  krylovSolveSection,
  factorizationSection,
];

export type Side = "wasm" | "javascript";

export function workspaceFor(side: Side): Workspace {
  return new Workspace(side === "wasm" ? runtime().kernels : twin);
}
