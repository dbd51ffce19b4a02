import type { SolverErrorCode } from "../../core/errors.js";
import { Failure } from "../../core/failure.js";
import { BuiltInSolver } from "../solver.js";
import {
  experiment,
  REMOVED,
  succeeded,
  tryInstead,
  tryNewton,
  type TrialContext,
  type Trial,
} from "./trial.js";

/** A trial has failed if it leaves this many times what it may. The gap keeps chance from deciding. */
const CLEARLY = 5;

export const KRYLOV_REMEDY = "Use a better preconditioner, a larger maxKrylov, or a direct solver.";

/**
 * Blames the user's derivatives or the linear solver, if Newton's method fails with them at this step size and
 * succeeds without them. `code` is for the linear solver.
 */
export function explainSolver(
  context: TrialContext,
  stepSize: number,
  code: SolverErrorCode,
): Failure | undefined {
  const { system, engine, settings } = context;
  const { model, callbacks } = system;
  const solver = settings.linearSolver;
  const remedy = !(solver instanceof BuiltInSolver)
    ? "Check that its solve writes the z with J·z = r."
    : engine.inexact
      ? KRYLOV_REMEDY
      : /band|diagonal/.test(solver.name) &&
        "It leaves out entries that matter: use a wider band, or the default.";
  if (!remedy && !callbacks.jacobian) return undefined;
  return experiment(context, stepSize, (workspace) => {
    const trial = tryNewton(system, engine, workspace);
    if (trial.largest <= CLEARLY * REMOVED) return undefined;
    const own = engine.explainFailure?.();
    if (own?.code === "invalid-jacobian") return own;
    const blame = (name: string, { largest, equation }: Trial): Failure =>
      new Failure(
        "invalid-jacobian",
        `${name} ${largest < Infinity ? `is wrong for ${model.equation(equation)}` : engine.inexact ? "is wrong" : "is not finite, or singular"}: ` +
          "Newton's method fails with it, and converges with difference quotients.\n" +
          `Correct it or leave it out. It must give ${model.callback === "rhs" ? "∂f/∂y" : "∂F/∂y + alpha·∂F/∂y′; see checkJacobian"}.`,
      );
    const rest = { ...callbacks };
    for (const name of ["jacobianTimes", "jacobian"] as const) {
      if (!rest[name]) continue;
      rest[name] = undefined;
      if (succeeded(tryInstead(system, solver, rest))) return blame(name, trial);
    }
    if (!remedy || !succeeded(tryInstead(system))) return undefined;
    // A Krylov solver may be too weak as well as misled.
    const product = engine.inexact && callbacks.jacobianTimes;
    const misled = product && tryInstead(system, undefined, {}, product);
    if (misled && !(misled.largest <= CLEARLY * REMOVED)) return blame("jacobianTimes", misled);
    return new Failure(
      code,
      own?.message ??
        `the ${engine.inexact ? "Krylov solver" : `linear solver "${solver.name}"`} fails where the default one succeeds.\n${remedy}`,
    );
  });
}
