import type { Vector } from "../wasm/workspace.js";
import type { TransposedProducts } from "./derivatives.js";
import { warnOfIncrement } from "./increment.js";
import type { Linearization } from "./linearization.js";
import { ScalarQuotients, type Response } from "./scalar-quotients.js";

/** The number λᵀ·F, as `evaluate` moves F away from `base`. `terms` holds the size of each equation's terms. */
export class WeightedResidual implements Response {
  rounding = 0;

  constructor(
    private readonly evaluate: () => Vector,
    private readonly base: Vector,
    private readonly lambda: Float64Array,
    private readonly terms: Float64Array,
  ) {}

  change(): number {
    const { lambda, terms } = this;
    const moved = this.evaluate().view;
    const base = this.base.view;
    let sum = 0;
    let size = 0;
    for (let i = 0; i < moved.length; i++) {
      // An equation that the move does not reach adds no rounding either.
      if (moved[i] === base[i]) continue;
      sum += lambda[i] * (moved[i] - base[i]);
      size += Math.abs(lambda[i]) * (terms[i] + Math.abs(moved[i]));
    }
    this.rounding = Number.EPSILON * size;
    return sum;
  }
}

/** λᵀ·∂F/∂p by differences. `measureTerms` gives the size of each equation's terms. */
export function parameterQuotients(at: Linearization, measureTerms: () => Vector): TransposedProducts {
  const { model } = at;
  const params = model.keptParams.view;
  const moved = model.workspace.vector(model.size);
  const quotients = new ScalarQuotients(params.length);
  const evaluate = (): Vector => {
    model.stats.differenceEvaluations++;
    model.evaluate(at.t, at, moved);
    return moved;
  };
  return (lambda, out) => {
    at.evaluate();
    const response = new WeightedResidual(evaluate, at.residual, lambda.view, measureTerms().view);
    quotients.differentiate(response, params, out.view);
    if (quotients.uncertain !== undefined)
      warnOfIncrement(model, `${model.callback} by p[${quotients.uncertain}]`);
  };
}
