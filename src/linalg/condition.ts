// Rounding seldom leaves a singular matrix an exactly zero pivot, and its "solution" is then noise.
import { checkKeys, readNumber, type NumberRule } from "../core/input.js";
import type { Address } from "../wasm/kernels/index.js";
import type { Vector } from "../wasm/workspace.js";
import { LinalgError } from "./error.js";
import type { GivenMatrix } from "./matrices.js";
import type { FactorOptions } from "./types.js";

/** Three digits at best are left here. A singular matrix gives about 1e16, so the estimate has room to be low. */
const MAX_CONDITION = 1e13;
/** Bad scaling of the columns inflates the first estimates, but not the later ones. */
const MAX_PROBES = 4;
/** An estimate this far below the limit is confirmed by a second, which costs as much again. */
const RECHECK_RATIO = 1e-6;
const AT_LEAST_ONE: NumberRule = { expected: "a number ≥ 1", accepts: (x) => x >= 1 };

export function readMaxCondition(options: FactorOptions): number {
  checkKeys("", options, ["maxCondition"]);
  return readNumber("maxCondition", options.maxCondition, AT_LEAST_ONE, MAX_CONDITION);
}

function singular(column: number, finding: string): LinalgError {
  const advice = "Look for a row or column that is zero, or a combination of others.";
  return new LinalgError(
    "singular-system",
    `the matrix is singular to working precision: ${finding}.\n${advice}`,
    { column },
  );
}

export function checkPivots(failed: number): void {
  if (failed >= 0) throw singular(failed, `column ${failed} has no finite, nonzero pivot`);
}

/** A reproducible number of either sign, between ½ and 1 in size, so that no simple null vector is orthogonal to a run. */
function probeFactor(index: number): number {
  const mixed = Math.imul(index + 1, 0x9e3779b9);
  const hash = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) / 2 ** 32;
  return hash < 0 ? hash - 0.5 : hash + 0.5;
}

/**
 * Refuses a matrix whose factors amplify a change of its entries by more than `maxCondition`. It is the power method
 * on |A⁻¹|·|A|, whose spectral radius is the condition number under the best scaling of rows and columns, with
 * scattered signs in place of the absolute value of A⁻¹. A good matrix costs one product and one `solve`, of `work` in place.
 */
export function checkCondition(
  matrix: Pick<GivenMatrix, "addProduct">,
  work: Vector,
  solve: (x: Address) => void,
  maxCondition: number,
): void {
  if (maxCondition === Infinity) return;
  const { view } = work;
  const x = new Float64Array(view.length).fill(1);
  const rightSide = new Float64Array(view.length);
  for (let probe = 1; ; probe++) {
    matrix.addProduct(x, rightSide.fill(0), true);
    for (let i = 0; i < x.length; i++) view[i] = rightSide[i] *= probeFactor(i);
    solve(work.address);
    const column = largestAt(view);
    const growth = Math.abs(view[column]);
    if (growth <= RECHECK_RATIO * maxCondition) return;
    x.set(view);
    let estimate = growth < Infinity ? growth : Infinity;
    if (estimate <= maxCondition) {
      // Rounding in the factors, above all with threshold pivots, limits the growth. But a step of iterative
      // refinement shows the error itself, which for a singular matrix is as large as the solution.
      view.set(rightSide.map((entry) => -entry));
      matrix.addProduct(x, view, false);
      solve(work.address);
      estimate = Math.abs(view[largestAt(view)]) / growth / Number.EPSILON;
      if (estimate <= maxCondition) return;
    }
    if (probe === MAX_PROBES || !(estimate < Infinity)) {
      const finding = `its condition estimate, ${estimate.toExponential(0)}, is above maxCondition`;
      throw singular(column, `${finding}, and column ${column} is involved`);
    }
    for (let i = 0; i < x.length; i++) x[i] = Math.abs(x[i]) / growth;
  }
}

/** The index of the entry that is largest in size, or of the first NaN. */
function largestAt(values: Float64Array): number {
  let best = 0;
  for (let i = 0, largest = 0; i < values.length; i++) {
    const size = Math.abs(values[i]);
    if (Number.isNaN(size)) return i;
    if (size <= largest) continue;
    largest = size;
    best = i;
  }
  return best;
}
