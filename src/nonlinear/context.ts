import { Linearization } from "../derivatives/linearization.js";
import type { LinearEngine } from "../linear/engine.js";
import { bindSolver } from "../linear/solver.js";
import { Constraints } from "../model/constraints.js";
import type { Model } from "../model/model.js";
import { Weights } from "../model/weights.js";
import type { Vector } from "../wasm/workspace.js";
import { ConvergenceTest } from "./convergence.js";
import { JacobianUpdatePolicy } from "./jacobian-policy.js";
import type { StepSettings } from "./settings.js";

/** Why an attempt at a step failed. "inaccurate": it was solved, and failed the error test. */
export type StepFailure =
  "inaccurate" | "diverged" | "not-finite" | "singular" | "linear-failed" | "constrained";

/** What a method, the search for initial conditions and the diagnosis all work with. */
export interface SolverContext<Settings extends StepSettings = StepSettings> {
  readonly model: Model;
  readonly settings: Settings;
  readonly weights: Weights;
  readonly constraints: Constraints | undefined;
  readonly system: Linearization;
  readonly engine: LinearEngine;
  readonly policy: JacobianUpdatePolicy;
  readonly convergence: ConvergenceTest;
  /** The last Newton update, J⁻¹F. */
  readonly update: Vector;
}

export function createContext<Settings extends StepSettings>(
  model: Model,
  settings: Settings,
): SolverContext<Settings> {
  const weights = new Weights(model, settings.tolerances);
  const constraints = settings.constraints && new Constraints(model, settings.constraints);
  const system = new Linearization(
    model,
    weights.all,
    settings.derivatives,
    weights.plain ? weights.atol : undefined,
  );
  const update = model.workspace.vector(model.size);
  const engine = bindSolver(settings.linearSolver, system);
  const policy = new JacobianUpdatePolicy(system, engine);
  return {
    model,
    settings,
    weights,
    constraints,
    system,
    engine,
    policy,
    convergence: new ConvergenceTest({ system, weights, engine, policy, update }),
    update,
  };
}
