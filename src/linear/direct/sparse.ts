import { checkKeys } from "../../core/input.js";
import type { Workspace } from "../../wasm/workspace.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { SparseLu } from "../lu/sparse-lu.js";
import { BuiltInSolver } from "../solver.js";
import { patternEngine } from "./detected.js";
import { SparseLayout } from "../../derivatives/sparsity/layout.js";
import { readPattern, type Pattern, type SparsityPattern } from "../../derivatives/sparsity/pattern.js";
import type { LinearEngine } from "../engine.js";
import type { LinearSolver } from "../types.js";
import { DirectEngine } from "./engine.js";

/** The options of {@link sparse}. */
export interface SparseOptions {
  /** The entries of ∂F/∂y and ∂F/∂y′ that may be nonzero. The diagonal is always added. Default: detected. */
  pattern?: SparsityPattern;
}

export function sparseEngine(system: Linearization, workspace: Workspace, pattern: Pattern): DirectEngine {
  const layout = new SparseLayout(workspace, pattern);
  return new DirectEngine(system, layout, new SparseLu(workspace, pattern), workspace);
}

/**
 * Sparse LU factorisation: for circuits, networks, and meshes in any numbering.
 *
 * @example
 * ```ts
 * import { solveDae, sparse } from "analemma";
 *
 * solveDae({
 *   residual(t, y, yp, out) {
 *     for (let i = 0; i < 100; i++) out[i] = yp[i] + 2 * y[i] - y[(7 * i + 1) % 100];
 *   },
 *   y0: new Float64Array(100).fill(1),
 *   tSpan: [0, 1],
 *   linearSolver: sparse(),
 * });
 * ```
 */
export function sparse(options: SparseOptions = {}): LinearSolver {
  checkKeys("", options, ["pattern"]);
  const given = options.pattern === undefined ? undefined : readPattern(options.pattern);
  const bind = (system: Linearization): LinearEngine =>
    patternEngine(system, given, (pattern, workspace) => sparseEngine(system, workspace, pattern), true);
  return new BuiltInSolver("sparse", bind, false, { lu: "sparse", pattern: given });
}
