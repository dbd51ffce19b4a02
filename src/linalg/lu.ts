import { BandLu } from "../linear/lu/band-lu.js";
import { DenseLu } from "../linear/lu/dense-lu.js";
import type { StridedFactorization } from "../linear/lu/factorization.js";
import type { Workspace } from "../wasm/workspace.js";
import { checkCondition, checkPivots, readMaxCondition } from "./condition.js";
import { Factors } from "./factors.js";
import { GivenBand, GivenDense, type StridedMatrix } from "./matrices.js";
import { DENSE_MEMORY_ADVICE, owning } from "./memory.js";
import type { BandMatrix, DenseMatrix, Factorization, FactorOptions } from "./types.js";

/**
 * LU with partial pivoting of a square matrix.
 *
 * @example
 * ```ts
 * import { denseLu } from "analemma/linalg";
 *
 * const lu = denseLu([[0, 2], [4, 1]]);
 * console.log(...lu.solve([4, 6])); // => 1 2
 * lu.dispose();
 * ```
 */
export function denseLu(matrix: DenseMatrix, options: FactorOptions = {}): Factorization {
  const given = new GivenDense(matrix);
  const size = given.squareSize();
  return factor(given, options, DENSE_MEMORY_ADVICE, (workspace) => new DenseLu(workspace, size));
}

/**
 * LU with partial pivoting of a band matrix.
 *
 * @example
 * ```ts
 * import { bandLu } from "analemma/linalg";
 *
 * const lu = bandLu({ lower: 1, upper: 1, diagonals: [[-1, -1], [2, 2, 2], [-1, -1]] });
 * console.log(...lu.solve([0, 0, 4])); // => 1.000 2.000 3.000
 * lu.dispose();
 * ```
 */
export function bandLu(matrix: BandMatrix, options: FactorOptions = {}): Factorization {
  const given = new GivenBand(matrix);
  const advice = "For a band that is mostly zero, use sparseLu or solveGmres.";
  return factor(
    given,
    options,
    advice,
    (workspace) => new BandLu(workspace, given.rowCount, given.lower, given.upper),
  );
}

function factor(
  given: StridedMatrix,
  options: FactorOptions,
  memoryAdvice: string,
  create: (workspace: Workspace) => StridedFactorization,
): Factorization {
  const maxCondition = readMaxCondition(options);
  return owning((workspace) => {
    const lu = create(workspace);
    const work = workspace.vector(given.rowCount);
    given.checkEntries();
    given.store(workspace.heap.doubles, lu.values / 8 + lu.offset, lu.stride);
    checkPivots(lu.factor());
    // Bound, since a closure would keep the user's matrix alive.
    const solve = lu.solve.bind(lu);
    checkCondition(given, work, solve, maxCondition);
    return new Factors(workspace, work, solve);
  }, memoryAdvice);
}
