import { checkKeys, NON_NEGATIVE, readNumber, WHOLE } from "../../core/input.js";
import type { Workspace } from "../../wasm/workspace.js";
import { checkFits, DirectEngine } from "../direct/engine.js";
import { BuiltInPreconditioner, type Preconditioner } from "../krylov/preconditioner.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { patternEngine } from "../direct/detected.js";
import { SparseLayout } from "../../derivatives/sparsity/layout.js";
import { readPattern, type Pattern, type SparsityPattern } from "../../derivatives/sparsity/pattern.js";
import { IncompleteLu, type FillRule } from "./incomplete-lu.js";

/** The options of `ilu`. With neither `dropTolerance` nor `maxFill` the factors have no fill, which is ILU(0). */
export interface IluOptions {
  /** The entries of the Jacobian that may be nonzero. Default: detected. */
  pattern?: SparsityPattern;
  /** Fill below this share of its row is dropped. Default 0.001. */
  dropTolerance?: number;
  /** The most fill in each row of each factor. Default 10 with a `dropTolerance`, and otherwise 0. */
  maxFill?: number;
}

const DEFAULT_DROP_TOLERANCE = 1e-3;
const DEFAULT_MAX_FILL = 10;

function iluEngine(
  system: Linearization,
  workspace: Workspace,
  pattern: Pattern,
  rule: FillRule,
): DirectEngine {
  const bytes = IncompleteLu.bytes(pattern, rule) + 12 * pattern.rowIndices.length;
  checkFits(system, "ilu()", bytes, "a smaller maxFill, or bandPreconditioner()");
  const layout = new SparseLayout(workspace, pattern);
  const factors = new IncompleteLu(workspace, pattern, rule, system.weights.address);
  return new DirectEngine(system, layout, factors, workspace, true);
}

/**
 * Preconditions with an incomplete LU factorisation of the sparse Jacobian. It needs no knowledge of the problem,
 * and is the first one to try.
 *
 * @example
 * ```ts
 * import { gmres, ilu, solveDae } from "analemma";
 *
 * solveDae({
 *   residual(t, y, yp, out) {
 *     for (let i = 0; i < 100; i++) out[i] = yp[i] + 50 * (3 * y[i] - y[(i + 1) % 100] - y[(i + 90) % 100]);
 *   },
 *   y0: Float64Array.from({ length: 100 }, (_, i) => i),
 *   tSpan: [0, 0.1],
 *   linearSolver: gmres({ preconditioner: ilu() }),
 * });
 * ```
 */
export function ilu(options: IluOptions = {}): Preconditioner {
  checkKeys("", options, ["pattern", "dropTolerance", "maxFill"]);
  const given = options.pattern === undefined ? undefined : readPattern(options.pattern);
  const fill = options.dropTolerance === undefined ? 0 : DEFAULT_MAX_FILL;
  const rule = {
    dropTolerance: readNumber("dropTolerance", options.dropTolerance, NON_NEGATIVE, DEFAULT_DROP_TOLERANCE),
    maxFill: readNumber("maxFill", options.maxFill, WHOLE, fill),
  };
  return new BuiltInPreconditioner("ilu", (system) =>
    patternEngine(system, given, (pattern, workspace) => iluEngine(system, workspace, pattern, rule), false),
  );
}
