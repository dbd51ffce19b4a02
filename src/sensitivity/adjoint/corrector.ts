import { Corrector } from "../../methods/multistep/corrector.js";
import type { History } from "../../methods/multistep/history.js";
import type { SolverContext, StepFailure } from "../../nonlinear/context.js";
import type { Address } from "../../wasm/kernels/index.js";
import { SourceNoise } from "./noise.js";
import type { BackwardSettings } from "./stepper.js";

/** The error that iterative refinement may leave, in tolerances. It is noise to q′, where terms may cancel. */
const ITERATION_TOLERANCE = 0.01;

/** A step's equations are linear in λ, and give μ and q outright. */
export class AdjointCorrector extends Corrector {
  private readonly settings: BackwardSettings;
  private readonly rightSide: Address;
  private readonly noise: SourceNoise | undefined;

  constructor(context: SolverContext, history: History) {
    super(context, history);
    this.settings = context.settings as BackwardSettings;
    const { adjoint, blocks } = this.settings;
    this.rightSide = context.model.workspace.doubles(blocks.size);
    const { integrand } = adjoint.forward.settings.objective;
    this.noise = integrand && new SourceNoise(adjoint, blocks, integrand);
  }

  override solve(): StepFailure | undefined {
    const { adjoint, blocks, accuracy, clock } = this.settings;
    const { model, system, update, weights } = this.context;
    const { kernels } = model;
    const { size, paramCount } = blocks;
    const { alpha } = system;
    const t = clock.timeAt(system.t);
    if (!adjoint.moveTo(t, t === clock.stretchStart)) return "not-finite";

    // The solution is gathered in `update`, and then turned into the move from the prediction.
    const mu = update.address;
    const lambda = blocks.lambda === undefined ? adjoint.lambda.address : mu + blocks.lambda;
    const gradient = mu + blocks.gradient;
    const [predicted, slopes] = [system.y.address, system.yp.address];
    // predicted μ′ + α·(Mᵀλ − predicted μ) = Aᵀλ − ∂g/∂y
    kernels.linearSum(size, 1, slopes, -alpha, predicted, this.rightSide);
    kernels.linearSum(size, 1, this.rightSide, 1, adjoint.source.address, this.rightSide);
    const { solver } = adjoint;
    // Where the pattern has grown since the start, there may be no prediction, and the last λ serves.
    if (blocks.lambda !== undefined) kernels.copy(size, predicted + blocks.lambda, lambda);
    // A residual r acts as an error r/α in μ, which is measured in the weights of the prediction.
    if (!solver.cheap) accuracy.weigh(predicted, weights.all.address);
    const goal = ITERATION_TOLERANCE * Math.abs(alpha);
    if (!solver.refine(-alpha, this.rightSide, lambda, weights.all.address, goal)) {
      if (!solver.factor(-alpha) || !solver.solve(this.rightSide, lambda)) return "singular";
    }
    if (!adjoint.explicit) adjoint.massTimes(lambda, mu);
    if (!adjoint.model.reductions.isFinite(lambda)) return "diverged";
    adjoint.gradientSlope(lambda, gradient);
    kernels.linearSum(paramCount, 1 / alpha, gradient, -1 / alpha, slopes + blocks.gradient, gradient);
    kernels.linearSum(paramCount, 1, gradient, 1, predicted + blocks.gradient, gradient);

    accuracy.observe(mu);
    accuracy.weigh(mu, weights.all.address);
    this.noise?.loosen(system.stepSize, alpha, weights.all.address);
    kernels.linearSum(blocks.total, 1, predicted, -1, mu, mu);
    kernels.correctStep(this.history.frame, 1);
    return undefined;
  }
}
