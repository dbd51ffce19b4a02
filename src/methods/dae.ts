import { Failure } from "../core/failure.js";
import { Diagnosis } from "../diagnosis/diagnosis.js";
import { ProgressMonitor } from "../diagnosis/progress.js";
import { explainModel, explainStartFailure } from "../diagnosis/verdict.js";
import type { DaeSettings } from "../initial/context.js";
import { Initializer } from "../initial/initializer.js";
import type { RestStepperFactory } from "../initial/rest.js";
import { refuseUnused } from "../linear/diagnosis/singular.js";
import type { Model, State } from "../model/model.js";
import type { StepFailure } from "../nonlinear/context.js";
import { AdaptiveStepper } from "./adaptive.js";
import type { MethodFactory } from "./method.js";
import { BDF } from "./multistep/bdf/formula.js";
import { MultistepMethod } from "./multistep/method.js";

/** Steps F(t, y, y′) = 0 from a start that it makes consistent. */
export class DaeStepper extends AdaptiveStepper<DaeSettings> {
  readonly initializer: Initializer;
  readonly #diagnosis: Diagnosis;

  constructor(model: Model, settings: DaeSettings, createMethod: MethodFactory) {
    super(model, settings, createMethod);
    this.#diagnosis = new Diagnosis(this.context, this, (symptom) => explainModel(this.context, symptom));
    this.monitor = new ProgressMonitor(this.context, this, this.#diagnosis);
    this.initializer = new Initializer(this.context, createRestStepper);
  }

  protected start(t: number, state: State, limit: number): number {
    const { context, initializer } = this;
    let stepSize: number;
    try {
      stepSize = initializer.makeConsistent(t, limit);
    } catch (error) {
      throw explainStartFailure(context, this.#diagnosis, state, error);
    }
    if (context.engine.iterative && this.model.stats.steps === 0) {
      const known = this.settings.initial === "consistent";
      refuseUnused(context.system, known ? initializer.algebraic : undefined);
    }
    return stepSize;
  }

  protected explainFailure(failure: StepFailure, shortest: boolean): Failure {
    return this.#diagnosis.explainStep(failure, this.method.errors.view, shortest);
  }
}

/** For the way to a steady state, where a failure needs no diagnosis. */
class RestStepper extends AdaptiveStepper<DaeSettings> {
  readonly #initializer = new Initializer(this.context, createRestStepper);

  protected start(t: number, _state: State, limit: number): number {
    return this.#initializer.makeConsistent(t, limit);
  }

  protected explainFailure(): Failure {
    return new Failure("no-consistent-start", "the steps toward a steady state failed.");
  }
}

const createRestStepper: RestStepperFactory = (model, settings, damped) =>
  new RestStepper(model, settings, (context) => new MultistepMethod(context, BDF, damped ? 1 : undefined));
