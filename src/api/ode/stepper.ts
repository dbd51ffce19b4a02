import type { Failure } from "../../core/failure.js";
import { experiment, succeeded, tryNewton } from "../../linear/diagnosis/trial.js";
import type { Model, State } from "../../model/model.js";
import type { Correction } from "../../methods/multistep/corrector.js";
import { Diagnosis, explainNotFinite, LONGER } from "../../diagnosis/diagnosis.js";
import { Start } from "../../initial/start.js";
import { MultistepStepper } from "../../methods/multistep/stepper.js";
import { FunctionalCorrector } from "../../methods/multistep/functional.js";
import type { OdeSettings } from "./options.js";
import { StabilityControl } from "../../methods/multistep/bdf/stability.js";

/** An ODE starts from y′ = f. */
class ExplicitStart extends Start<OdeSettings> {
  protected complete(): void {
    const { model, system } = this.parts;
    const { yp, residual } = system;
    if (!model.reductions.isFinite(residual.address)) throw explainNotFinite(this.parts, true);
    model.kernels.linearSum(model.size, 1, yp.address, -1, residual.address, yp.address);
    model.kernels.fill(model.size, 0, residual.address);
  }
}

/** Steps y′ = f(t, y). */
export class OdeStepper extends MultistepStepper<OdeSettings> {
  private readonly starter: ExplicitStart;
  readonly #diagnosis: Diagnosis;

  constructor(model: Model, settings: OdeSettings) {
    super(model, settings, settings.Iteration);
    this.reviewer = this.#diagnosis = new Diagnosis(this.parts, this);
    this.starter = new ExplicitStart(this.parts);
    if (this.control instanceof StabilityControl) this.control.stats = model.stats;
  }

  override stepLimiter(): string {
    const limiter = super.stepLimiter();
    return limiter !== "maxStep" && this.#isStiff()
      ? 'stiffness, which calls for method: "bdf" with iteration: "newton"'
      : this.#diagnosis.limiter(limiter);
  }

  /** A jump in f strains functional iteration too, but does not stop it from removing a small error. */
  #isStiff(): boolean {
    const { corrector, parts } = this;
    if (!(corrector instanceof FunctionalCorrector && corrector.strained)) return false;
    this.currentState();
    return !succeeded(
      experiment(parts, LONGER * this.stepSize, (workspace) =>
        tryNewton(parts.system, parts.engine, workspace),
      ),
    );
  }

  protected start(t: number, state: State, limit: number): number {
    const { model, system, constraints } = this.parts;
    // An event may have left a variable just beyond its bound.
    constraints?.project(state.y.address, system.y.address);
    // An old y′ would round f.
    model.kernels.fill(model.size, 0, system.yp.address);
    return this.starter.makeConsistent(t, limit);
  }

  protected explainFailure(correction: Correction, shortest: boolean): Failure {
    return this.#diagnosis.explainStep(correction, this.history.correction.view, shortest);
  }

  explainCrawl(): Failure | undefined {
    return this.#diagnosis.explainCrawl();
  }
}
