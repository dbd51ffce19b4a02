import { emptyStats, type Stats } from "../../core/stats.js";
import type { Warning, Vec } from "../../core/types.js";
import { openWorkspace } from "../../driver/session.js";
import { Solution } from "../../driver/solution.js";
import { publicError, SolverError } from "../../driver/solver-error.js";
import type { LinearEngine } from "../../linear/engine.js";
import { bindSolver } from "../../linear/solver.js";
import { Model } from "../../model/model.js";
import { Iterate } from "../../nonlinear/roots/iterate.js";
import { Newton } from "../../nonlinear/roots/newton.js";
import { findRoot } from "../../nonlinear/roots/strategy.js";
import type { NonlinearSettings } from "../../nonlinear/roots/types.js";
import { copyOut } from "../../wasm/transfer.js";
import type { Workspace } from "../../wasm/workspace.js";

/** The work that `solveNonlinear` has done. */
export interface NonlinearStats extends Pick<
  Stats,
  | "residualEvaluations"
  | "differenceEvaluations"
  | "jacobianEvaluations"
  | "factorizations"
  | "linearIterations"
  | "linearFailures"
  | "jacobianProducts"
  | "preconditionerSetups"
  | "preconditionerSolves"
  | "preconditionerEvaluations"
  | "workspaceBytes"
  | "linearSolver"
> {
  /** Steps taken, those of fallbacks too. */
  newtonIterations: number;
  /** Times that a step was shortened. */
  backtracks: number;
  /** Line searches that had to keep a step too short for Goldstein's second condition. */
  betaConditionFailures: number;
  /** Times that another method took over from Newton's. */
  fallbacks: number;
  /** The length of the last step, in the norm of `maxStep`. */
  lastStep: number;
}

/** A root of F. Every array is yours to keep. */
export interface NonlinearSolution {
  /** The root. */
  u: Vec;
  /** The largest entry of |`residualScale`·F| there. */
  residualNorm: number;
  /** `sensitivities[j]` is ∂u/∂p for the j-th parameter asked for. Empty without `sensitivity`. */
  sensitivities: Vec[];
  /** What `onWarning` was given, or would have been. */
  warnings: Warning[];
  /** The work done. */
  stats: NonlinearStats;
}

/** Equations F(u) = 0, which the other layers see as a DAE in which neither t nor y′ appears. */
class NonlinearModel extends Model {
  override readonly symbol = "u";
}

/** Finds a root, and calls `use` while its memory is held. `newton.setup()` linearises at the root itself. */
export function withRoot<T>(settings: NonlinearSettings, use: (iterate: Iterate, newton: Newton) => T): T {
  const stats = emptyStats();
  let workspace: Workspace | undefined;
  let iterate: Iterate | undefined;
  let engine: LinearEngine | undefined;
  try {
    workspace = openWorkspace(settings.model);
    iterate = new Iterate(new NonlinearModel(workspace, stats, settings.model), settings);
    const newton = new Newton(iterate, (engine = bindSolver(settings.linearSolver, iterate.system)));
    findRoot(iterate, newton);
    const result = use(iterate, newton);
    engine = undefined;
    newton.engine.dispose?.();
    return result;
  } catch (error) {
    try {
      engine?.dispose?.();
    } catch {
      // The first error is the one that explains what happened.
    }
    stats.workspaceBytes = workspace?.bytes ?? 0;
    const u = iterate ? copyOut(iterate.system.y.view) : settings.u0;
    throw withIterate(error, u, stats, iterate?.model.warnings ?? [], settings);
  } finally {
    workspace?.release();
  }
}

export function describeRoot(iterate: Iterate): NonlinearSolution {
  return {
    u: copyOut(iterate.base.view),
    residualNorm: iterate.residualNorm(),
    sensitivities: [],
    warnings: [...iterate.model.warnings],
    stats: statsOf(iterate),
  };
}

export function statsOf({ model, betaConditionFailures, fallbacks }: Iterate): NonlinearStats {
  const { stats } = model;
  return {
    newtonIterations: stats.newtonIterations,
    backtracks: stats.backtracks,
    betaConditionFailures,
    fallbacks,
    lastStep: stats.lastStep,
    residualEvaluations: stats.residualEvaluations,
    differenceEvaluations: stats.differenceEvaluations,
    jacobianEvaluations: stats.jacobianEvaluations,
    factorizations: stats.factorizations,
    linearIterations: stats.linearIterations,
    linearFailures: stats.linearFailures,
    jacobianProducts: stats.jacobianProducts,
    preconditionerSetups: stats.preconditionerSetups,
    preconditionerSolves: stats.preconditionerSolves,
    preconditionerEvaluations: stats.preconditionerEvaluations,
    workspaceBytes: model.workspace.bytes,
    linearSolver: stats.linearSolver,
  };
}

/** There is no time, so `t` is NaN and `partial` has no rows. */
function withIterate(
  error: unknown,
  u: Float64Array,
  stats: Stats,
  warnings: Warning[],
  settings: NonlinearSettings,
): unknown {
  const { size, names, ranks } = settings.model;
  const description = { size, names, trajectory: undefined };
  const shown = publicError(ranks?.broadcastError(error) ?? error, NaN, () =>
    Object.assign(new Solution("terminated", new Float64Array(0), [], [], [], stats, description), {
      warnings,
    }),
  );
  return shown instanceof SolverError ? Object.defineProperty(shown, "u", { value: u }) : shown;
}
