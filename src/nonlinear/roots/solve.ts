import { emptyStats, type Stats } from "../../core/stats.js";
import type { Warning } from "../../core/types.js";
import { Solution } from "../../driver/solution.js";
import { publicError, SolverError } from "../../driver/solver-error.js";
import type { LinearEngine } from "../../linear/engine.js";
import { bindSolver } from "../../linear/solver.js";
import { copyOut } from "../../wasm/transfer.js";
import { Workspace } from "../../wasm/workspace.js";
import { Iterate } from "./iterate.js";
import { NonlinearModel } from "./model.js";
import { Newton } from "./newton.js";
import type { NonlinearSettings } from "../../api/nonlinear/options.js";
import { findRoot } from "./strategy.js";
import type { NonlinearSolution, NonlinearStats } from "./types.js";

/** No solve gets by with fewer than 16 vectors. */
const LEAST_BYTES_PER_UNKNOWN = 128;

/** Finds a root, and calls `use` while its memory is held. `newton.setup()` linearises at the root itself. */
export function withRoot<T>(settings: NonlinearSettings, use: (iterate: Iterate, newton: Newton) => T): T {
  const stats = emptyStats();
  let workspace: Workspace | undefined;
  let iterate: Iterate | undefined;
  let engine: LinearEngine | undefined;
  try {
    workspace = settings.model.createWorkspace?.() ?? new Workspace();
    workspace.heap.checkRoom(LEAST_BYTES_PER_UNKNOWN * settings.model.size);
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
  const { size, names, team } = settings.model;
  const description = { size, names, trajectory: undefined };
  const shown = publicError(team?.share(error) ?? error, NaN, () =>
    Object.assign(new Solution("terminated", new Float64Array(0), [], [], [], stats, description), {
      warnings,
    }),
  );
  return shown instanceof SolverError ? Object.defineProperty(shown, "u", { value: u }) : shown;
}
