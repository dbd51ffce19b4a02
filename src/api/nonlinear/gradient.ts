import { checkKeys, readFunction, readOptionalFunction } from "../../core/input.js";
import type { Vec } from "../../core/types.js";
import { differentiateRoot } from "../../sensitivity/nonlinear/gradient.js";
import { polishRoot } from "../../sensitivity/nonlinear/polish.js";
import { type Objective, readObjective } from "../gradient/objective.js";
import { type NonlinearOptions, readNonlinearOptions } from "./options.js";
import { type NonlinearSolution, withRoot, describeRoot, statsOf } from "./root.js";

/** The options of {@link nonlinearGradient}. */
export type NonlinearGradientOptions = Omit<NonlinearOptions, "sensitivity" | "communicator"> & {
  /** The function of the root whose gradient is wanted. */
  objective: Pick<Objective, "terminal" | "terminalGradient">;
  /** Writes λᵀ·∂F/∂p into `out`, which starts as zeros. Default: a few calls of `residual` for each parameter. */
  parameterGradient?(this: void, u: Vec, lambda: Vec, out: Vec, p: Vec): void;
};

/** A root, an objective there, and its derivatives. */
export interface NonlinearGradient extends Omit<NonlinearSolution, "sensitivities"> {
  /** The objective. */
  value: number;
  /** `gradient[j]` is its derivative with respect to `params[j]`. */
  gradient: Vec;
}

/**
 * A function of the root of F(u) = 0, and its gradient with respect to `params`, by one solve with the transposed
 * Jacobian however many parameters there are.
 *
 * @example
 * ```ts
 * import { nonlinearGradient } from "analemma";
 *
 * const { value, gradient } = nonlinearGradient({
 *   residual: (u, out, p) => (out[0] = u[0] ** 3 - p[0]),
 *   u0: [1],
 *   params: [8],
 *   objective: { terminal: (u) => u[0] ** 2 },
 * });
 * console.log(value, gradient[0]); // => 4.000000 0.333333
 * ```
 */
export function nonlinearGradient(options: NonlinearGradientOptions): NonlinearGradient {
  const settings = readNonlinearOptions(options, ["objective", "parameterGradient"]);
  checkKeys("objective", options.objective, ["terminal", "terminalGradient"]);
  readFunction("objective.terminal", options.objective.terminal);
  const [{ term }] = readObjective(options.objective, 0, 0).samples;
  const given = readOptionalFunction("parameterGradient", options.parameterGradient);
  return withRoot(settings, (iterate, newton) => {
    polishRoot(iterate, newton);
    const { u, residualNorm } = describeRoot(iterate);
    const result = differentiateRoot(
      iterate,
      term,
      given && ((_t, u, _yp, lambda, out, p) => given(u, lambda, out, p)),
    );
    return { u, residualNorm, ...result, warnings: [...iterate.model.warnings], stats: statsOf(iterate) };
  });
}
