import type { ParametricProblem } from "../../problems/parametric.js";
import { solveDae, type DaeOptions } from "../../src/index.js";

export const TIGHT = { rtol: 1e-9, atol: 1e-12 };

export function optionsOf({ residual, y0, tSpan, params }: ParametricProblem): DaeOptions {
  return { residual, y0, tSpan, params, tEval: tSpan };
}

/** The largest error of any vector, as a share of the largest entry expected in it. */
export function worstError(
  found: readonly ArrayLike<number>[],
  expected: readonly ArrayLike<number>[],
): number {
  if (found.length !== expected.length) return Infinity;
  const errors = expected.map((vector, j) => {
    const entries = Array.from(vector);
    const size = Math.max(...entries.map(Math.abs)) || 1;
    return Math.max(...entries.map((entry, i) => Math.abs(found[j][i] - entry))) / size;
  });
  return Math.max(...errors);
}

/** Central differences of the last row of tight solves, by each parameter. */
export function differenced(
  options: DaeOptions,
  key: "y" | "integrals" = "y",
  rtol = 1e-12,
  share = 3e-4,
): Float64Array[] {
  const params = Array.from(options.params ?? []);
  return params.map((value, j) => {
    const step = share * (Math.abs(value) || 1);
    const [ahead, behind] = [step, -step].map((change) => {
      const moved = params.map((entry, i) => (i === j ? entry + change : entry));
      return solveDae({ ...options, rtol, atol: rtol / 100, params: moved })[key].at(-1)!;
    });
    return ahead.map((entry, i) => (entry - behind[i]) / (2 * step));
  });
}
