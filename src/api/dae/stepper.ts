import type { Failure } from "../../core/failure.js";
import type { Model, State } from "../../model/model.js";
import type { Correction } from "../../methods/multistep/corrector.js";
import { Diagnosis } from "../../diagnosis/diagnosis.js";
import { MultistepStepper } from "../../methods/multistep/stepper.js";
import { refuseUnused } from "../../linear/diagnosis/singular.js";
import { explainModel, explainStartFailure } from "../../diagnosis/verdict.js";
import { Initializer } from "../../initial/initializer.js";
import type { DaeSettings } from "./options.js";

/** Steps F(t, y, y′) = 0 from a start that it makes consistent. */
export class DaeStepper extends MultistepStepper<DaeSettings> {
  readonly initializer: Initializer;
  readonly #diagnosis: Diagnosis;

  constructor(model: Model, settings: DaeSettings) {
    super(model, settings);
    this.reviewer = this.#diagnosis = new Diagnosis(this.parts, this, (symptom) =>
      explainModel(this.parts, symptom),
    );
    this.initializer = new Initializer(this.parts);
  }

  protected start(t: number, state: State, limit: number): number {
    const { parts, initializer } = this;
    let stepSize: number;
    try {
      stepSize = initializer.makeConsistent(t, limit);
    } catch (error) {
      throw explainStartFailure(parts, this.#diagnosis, state, error);
    }
    if (parts.engine.iterative && this.model.stats.steps === 0) {
      const known = this.settings.initial === "consistent";
      refuseUnused(parts.system, known ? initializer.algebraic : [...parts.system.y.view.keys()]);
    }
    return stepSize;
  }

  protected explainFailure(correction: Correction, shortest: boolean): Failure {
    return this.#diagnosis.explainStep(correction, this.history.correction.view, shortest);
  }

  override stepLimiter(): string {
    return this.#diagnosis.limiter(super.stepLimiter());
  }

  explainCrawl(): Failure | undefined {
    return this.#diagnosis.explainCrawl();
  }
}
