import type { LinearEngine } from "../linear/engine.js";
import { Linearization } from "../derivatives/linearization.js";
import { MatrixPolicy } from "./jacobian-policy.js";
import { bindSolver } from "../linear/solver.js";
import { Constraints } from "../model/constraints.js";
import type { Model } from "../model/model.js";
import { Weights } from "../model/weights.js";
import type { Vector } from "../wasm/workspace.js";
import { ConvergenceTest } from "./convergence.js";
import type { MultistepSettings } from "../api/options.js";

/** What the corrector and the search for initial conditions both work with. */
export interface NewtonParts<Settings extends MultistepSettings = MultistepSettings> {
  readonly model: Model;
  readonly settings: Settings;
  readonly weights: Weights;
  readonly constraints: Constraints | undefined;
  readonly system: Linearization;
  readonly engine: LinearEngine;
  readonly policy: MatrixPolicy;
  readonly convergence: ConvergenceTest;
  /** The last Newton update, J⁻¹F. */
  readonly update: Vector;
}

export function createParts<Settings extends MultistepSettings>(
  model: Model,
  settings: Settings,
): NewtonParts<Settings> {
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
  const policy = new MatrixPolicy(system, engine);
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
