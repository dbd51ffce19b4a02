// The module that the workers of the ensemble benchmark load.
import { foodWeb } from "../problems/food-web.js";
import { robertson } from "../problems/robertson.js";
import { band, solveDae } from "../src/index.js";

export interface Item {
  readonly problem: "food web" | "Robertson" | "none";
  /** The place in the sweep, from 0 to 1. */
  readonly share: number;
}

export default function run({ problem, share }: Item): unknown {
  if (problem === "none") return share;
  if (problem === "Robertson") {
    const { residual, tSpan } = robertson;
    return solveDae({ residual, tSpan, y0: [1 - share / 2, 0, share / 2], tEval: [tSpan[1]] }).y[0][0];
  }
  const meshSize = 20;
  const { residual, y0, tSpan } = foodWeb({ meshSize, alpha: 25 + 50 * share });
  const linearSolver = band({ lower: 2 * meshSize, upper: 2 * meshSize });
  return solveDae({ residual, y0, tSpan, linearSolver, tEval: [tSpan[1]] });
}
