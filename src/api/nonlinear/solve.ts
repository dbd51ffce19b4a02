import { checkKeys, readOptionalFunction, readVector, refuse, wholeBetween } from "../../core/input.js";
import { RootSensitivities } from "../../sensitivity/nonlinear/forward.js";
import { polishRoot } from "../../sensitivity/nonlinear/polish.js";
import { readNonlinearOptions, type NonlinearOptions } from "./options.js";
import { describeRoot, statsOf, withRoot, type NonlinearSolution } from "./root.js";

/**
 * Finds a root of F(u) = 0 by Newton's method with a line search. Where there is none to be found it throws a
 * `SolverError`, whose `u` is the point that it reached.
 *
 * @example
 * ```ts
 * import { solveNonlinear } from "analemma";
 *
 * const { u } = solveNonlinear({
 *   residual(u, out) {
 *     out[0] = u[0] ** 2 + u[1] ** 2 - 4;
 *     out[1] = u[0] * u[1] - 1;
 *   },
 *   u0: [2, 0],
 * });
 * console.log(u[0], u[1]); // => 1.931852 0.517638
 * ```
 */
export function solveNonlinear(options: NonlinearOptions): NonlinearSolution {
  const settings = readNonlinearOptions(options, ["sensitivity"]);
  const { sensitivity } = options;
  if (sensitivity === undefined || sensitivity === false) return withRoot(settings, describeRoot);

  const given = sensitivity === true ? {} : sensitivity;
  checkKeys("sensitivity", given, ["params", "residual"]);
  const { params } = settings.model;
  if (params.length === 0) refuse("sensitivity", "needs params.");
  const indices =
    given.params === undefined
      ? params.keys()
      : readVector("sensitivity.params", given.params, wholeBetween(0, params.length - 1));
  const equations = readOptionalFunction("sensitivity.residual", given.residual);
  return withRoot(settings, (iterate, newton) => {
    const root = describeRoot(iterate);
    polishRoot(iterate, newton);
    const solver = new RootSensitivities(iterate, newton, equations);
    const sensitivities = Array.from(indices, (index) => solver.solve(index));
    return { ...root, sensitivities, warnings: [...iterate.model.warnings], stats: statsOf(iterate) };
  });
}
