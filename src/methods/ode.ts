import type { Failure } from "../core/failure.js";
import { Diagnosis } from "../diagnosis/diagnosis.js";
import { ProgressMonitor } from "../diagnosis/progress.js";
import { Start } from "../initial/start.js";
import { explainNotFinite } from "../linear/diagnosis/observed.js";
import type { State } from "../model/model.js";
import type { StepFailure } from "../nonlinear/context.js";
import type { StepSettings } from "../nonlinear/settings.js";
import { AdaptiveStepper } from "./adaptive.js";

/** An ODE starts from y′ = f. */
class ExplicitStart extends Start<StepSettings> {
  protected complete(): void {
    const { model, system } = this.context;
    const { yp, residual } = system;
    if (!model.reductions.isFinite(residual.address)) throw explainNotFinite(this.context, true);
    model.kernels.linearSum(model.size, 1, yp.address, -1, residual.address, yp.address);
    model.kernels.fill(model.size, 0, residual.address);
  }
}

/** Steps y′ = f(t, y). */
export class OdeStepper extends AdaptiveStepper {
  readonly #start = new ExplicitStart(this.context);
  readonly #diagnosis: Diagnosis = new Diagnosis(this.context, this);
  protected override monitor: ProgressMonitor = new ProgressMonitor(this.context, this, this.#diagnosis);

  protected start(t: number, state: State, limit: number): number {
    const { model, system, constraints } = this.context;
    // An event may have left a variable just beyond its bound.
    constraints?.project(state.y.address, system.y.address);
    // An old y′ would round f.
    model.kernels.fill(model.size, 0, system.yp.address);
    return this.#start.makeConsistent(t, limit);
  }

  protected explainFailure(failure: StepFailure, shortest: boolean): Failure {
    return this.#diagnosis.explainStep(failure, this.method.errors.view, shortest);
  }
}
