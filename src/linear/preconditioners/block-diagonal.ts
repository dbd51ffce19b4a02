import { checkKeys, COUNT, readNumber, refuse } from "../../core/input.js";
import type { Workspace } from "../../wasm/workspace.js";
import { checkFits, DirectEngine } from "../direct/engine.js";
import { BuiltInPreconditioner, type Preconditioner } from "../krylov/preconditioner.js";
import { StridedLayout } from "../../derivatives/layout.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { BuiltInSolver } from "../solver.js";
import { patternEngine } from "../direct/detected.js";
import { SparseLayout } from "../../derivatives/sparsity/layout.js";
import {
  compress,
  entriesOf,
  readPattern,
  type Pattern,
  type SparsityPattern,
} from "../../derivatives/sparsity/pattern.js";
import type { LinearSolver } from "../types.js";
import { BlockInverse } from "./block-inverse.js";

/** The options of `blockDiagonal`. */
export interface BlockDiagonalOptions {
  /** The unknowns in each block. It must divide their number. */
  blockSize: number;
  /** The entries of the whole Jacobian that may be nonzero. Default: detected. */
  pattern?: SparsityPattern;
}

/** The Jacobian, the inverse, and the row of each entry. */
const BYTES_PER_ENTRY = 20;

export function checkBlocks(system: Linearization, name: string, blockSize: number): void {
  const { size } = system.model;
  if (size % blockSize !== 0)
    refuse("blockSize", `is ${blockSize}, which does not divide the ${size} unknowns.`);
  checkFits(system, `${name}()`, BYTES_PER_ENTRY * size * blockSize, "a smaller blockSize, or ilu()");
}

function blockPattern(size: number, blockSize: number): Pattern {
  const columnStarts = new Int32Array(size + 1);
  const rowIndices = new Int32Array(size * blockSize);
  for (let column = 0, entry = 0; column < size; column++) {
    const first = column - (column % blockSize);
    for (let row = first; row < first + blockSize; row++) rowIndices[entry++] = row;
    columnStarts[column + 1] = entry;
  }
  return { size, columnStarts, rowIndices };
}

/** `whole` is the pattern of a Jacobian that has entries outside the blocks. */
export function blockEngine(
  system: Linearization,
  workspace: Workspace,
  blockSize: number,
  whole?: Pattern,
): DirectEngine {
  const { size } = system.model;
  const blocks = blockPattern(size, blockSize);
  const layout = new SparseLayout(workspace, blocks, whole && compress(size, [whole, blocks].map(entriesOf)));
  const inverse = new BlockInverse(workspace, size, blockSize);
  return new DirectEngine(system, layout, inverse, workspace, true);
}

/** `groupWidth` is how far apart the columns lie that are perturbed together. */
export function diagonalEngine(
  system: Linearization,
  groupWidth: number,
  approximate: boolean,
): DirectEngine {
  const { size, workspace } = system.model;
  const layout = new StridedLayout(workspace, size, { lower: 0, upper: 0 }, groupWidth);
  const inverse = new BlockInverse(workspace, size, 1);
  return new DirectEngine(system, layout, inverse, workspace, approximate);
}

/**
 * Preconditions with the blocks on the Jacobian's diagonal: for unknowns that come in tightly coupled groups, such
 * as the species at one mesh point.
 *
 * @example
 * ```ts
 * import { blockDiagonal, gmres, solveDae } from "analemma";
 *
 * solveDae({
 *   residual(t, y, yp, out) {
 *     for (let i = 0; i < y.length; i += 2) {
 *       const binding = 1e4 * (y[i] - y[i + 1]);
 *       out[i] = yp[i] + binding + y[i] - (i > 0 ? y[i - 2] : 1);
 *       out[i + 1] = yp[i + 1] - binding;
 *     }
 *   },
 *   y0: new Float64Array(100),
 *   tSpan: [0, 10],
 *   linearSolver: gmres({ preconditioner: blockDiagonal({ blockSize: 2 }) }),
 * });
 * ```
 */
export function blockDiagonal(options: BlockDiagonalOptions): Preconditioner {
  checkKeys("", options, ["blockSize", "pattern"]);
  const blockSize = readNumber("blockSize", options.blockSize, COUNT);
  const given = options.pattern === undefined ? undefined : readPattern(options.pattern);
  return new BuiltInPreconditioner("blockDiagonal", (system) => {
    checkBlocks(system, "blockDiagonal", blockSize);
    return patternEngine(
      system,
      given,
      (pattern, workspace) => blockEngine(system, workspace, blockSize, pattern),
      false,
    );
  });
}

/**
 * The linear solver for a diagonal Jacobian, where equation i holds only variable i. It costs one evaluation of
 * the residual. Other entries are lumped into the diagonal, which serves only while they are weak.
 *
 * @example
 * ```ts
 * import { diagonal, solveDae } from "analemma";
 *
 * solveDae({
 *   residual(t, y, yp, out) {
 *     for (let i = 0; i < y.length; i++) out[i] = yp[i] + i * y[i] ** 2;
 *   },
 *   y0: new Float64Array(100).fill(1),
 *   tSpan: [0, 10],
 *   linearSolver: diagonal(),
 * });
 * ```
 */
export function diagonal(): LinearSolver {
  return new BuiltInSolver("diagonal", (system) => diagonalEngine(system, 1, false));
}
