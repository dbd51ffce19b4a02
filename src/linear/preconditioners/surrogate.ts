import { emptyStats } from "../../core/stats.js";
import { Linearization } from "../../derivatives/linearization.js";
import { Model, type Residual } from "../../model/model.js";
import { callWriter } from "../../model/returned.js";
import type { AllKernels } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { LinearEngine } from "../engine.js";

/** An engine that differentiates a stand-in for the residual, at the point of the true system. */
export class SurrogateEngine implements LinearEngine {
  readonly iterative = false;
  private readonly surrogate: Linearization;
  private readonly engine: LinearEngine;
  private ready = false;

  /** `name` is the option that messages blame for `residual`. */
  constructor(
    private readonly system: Linearization,
    name: string,
    residual: Residual,
    bind: (surrogate: Linearization) => LinearEngine,
  ) {
    const { model } = system;
    const standIn = new Model(model.workspace, emptyStats(), {
      size: model.size,
      params: new Float64Array(0),
      names: undefined,
      onWarning: undefined,
      residual(t, y, yp, out) {
        model.stats.preconditionerEvaluations++;
        callWriter(name, out, () => residual(model.clamp(t), y, yp, out, model.params.view));
      },
    });
    this.surrogate = new Linearization(standIn, system.weights, { jacobian: undefined });
    this.engine = bind(this.surrogate);
  }

  get keepsJacobian(): boolean {
    return this.engine.keepsJacobian;
  }

  get factorCost(): number {
    return this.engine.factorCost;
  }

  get evaluationCost(): number {
    return this.engine.evaluationCost;
  }

  setup(evaluate: boolean): boolean {
    const { system, surrogate } = this;
    surrogate.alpha = system.alpha;
    evaluate ||= !this.ready;
    this.ready = false;
    if (evaluate) {
      surrogate.t = system.t;
      surrogate.stepSize = system.stepSize;
      system.model.copyState(system, surrogate);
      surrogate.evaluate();
    }
    this.ready = this.engine.setup(evaluate);
    for (const counter of ["jacobianEvaluations", "factorizations"] as const) {
      system.model.stats[counter] += surrogate.model.stats[counter];
      surrogate.model.stats[counter] = 0;
    }
    return this.ready;
  }

  readDiagonal(out: Vector): void {
    this.engine.readDiagonal?.(out);
  }

  solve(rightSide: Vector, x: Vector): boolean {
    return this.engine.solve(rightSide, x);
  }

  solveTransposed(rightSide: Vector, x: Vector, kernels: AllKernels): boolean {
    return this.engine.solveTransposed?.(rightSide, x, kernels) ?? false;
  }
}
