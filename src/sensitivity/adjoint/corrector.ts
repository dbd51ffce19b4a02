import { Corrector } from "../../methods/multistep/corrector.js";
import type { History } from "../../methods/multistep/history.js";
import type { SolverContext, StepFailure } from "../../nonlinear/context.js";
import { ContractionProbe, isWithin, type StationaryIteration } from "../../nonlinear/contraction.js";
import type { Address } from "../../wasm/kernels/index.js";
import { SourceNoise } from "./noise.js";
import { FLOOR_SHARE } from "./tolerances.js";
import type { BackwardSettings } from "./stepper.js";

/** Factors for another α contract at (α − α′)/(α + α′) at best. This is the worst such rate that is put up with. */
const MAX_MISMATCH = 0.2;

/** The error that old factors may leave, in tolerances. It is noise to q′, where terms may cancel. */
const ITERATION_TOLERANCE = 0.01;
const MAX_ITERATIONS = 8;
const MAX_RATE = 0.5;

/** A step's equations are linear in λ, and give μ and q outright. Old factors serve for iterative refinement. */
export class AdjointCorrector extends Corrector implements StationaryIteration {
  private readonly settings: BackwardSettings;
  private readonly rightSide: Address;
  private readonly change: Address;
  private readonly product: Address;
  private readonly weights: Address;
  private readonly noise: SourceNoise | undefined;
  private readonly probe: ContractionProbe;
  /** The share of each update that is applied. */
  private share = 1;
  /** The iterations that the present factors have cost beyond one a step. */
  private lost = 0;

  constructor(context: SolverContext, history: History) {
    super(context, history);
    this.settings = context.settings as BackwardSettings;
    const { workspace } = context.model;
    const { size } = this.settings.blocks;
    this.rightSide = workspace.doubles(size);
    this.change = workspace.doubles(size);
    this.product = workspace.doubles(size);
    this.weights = workspace.doubles(size);
    const { adjoint, blocks } = this.settings;
    const { integrand } = adjoint.forward.settings.objective;
    this.probe = new ContractionProbe(adjoint.model);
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
    kernels.linearSum(size, 1, slopes, -alpha, predicted, this.rightSide);
    kernels.linearSum(size, 1, this.rightSide, 1, adjoint.source.address, this.rightSide);
    const { solver } = adjoint;
    // Where the pattern has grown since the start, there may be no prediction, and the last λ serves.
    if (blocks.lambda !== undefined) kernels.copy(size, predicted + blocks.lambda, lambda);
    if (solver.iterative || !this.refine(lambda)) {
      this.lost = 0;
      const share = ITERATION_TOLERANCE * FLOOR_SHARE * adjoint.forward.scales.rtol;
      if (!solver.factor(-alpha) || !solver.solve(this.rightSide, lambda, share)) return "singular";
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

  /** Returns false if new factors are needed, or would be cheaper. */
  private refine(lambda: Address): boolean {
    const { adjoint, accuracy } = this.settings;
    const { solver, model } = adjoint;
    const { alpha } = this.context.system;
    const drift = (alpha + solver.rate) / (alpha - solver.rate);
    if (solver.cheap || this.lost >= solver.factorCost || !(Math.abs(drift) <= MAX_MISMATCH)) return false;
    // Stiff components need the whole update and the others the ratio of the two α; this halves the worst error.
    this.share = 1 - drift;
    const { change, weights, probe } = this;
    let previous = Infinity;
    for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
      this.findUpdate(lambda, true);
      model.kernels.linearSum(model.size, 1, lambda, -1, change, lambda);
      if (iteration === 0) accuracy.weighLambda(lambda, weights);
      const norm = model.reductions.norm(change, weights);
      // Where the stiffness has faded since the factors were made, the updates are tiny however wrong λ is.
      if (iteration === 0 && !probe.contracts(this, lambda, weights)) return false;
      const rate = Math.max(probe.rate, norm / previous);
      if (!(rate <= MAX_RATE)) return false;
      if (isWithin(ITERATION_TOLERANCE, norm, rate)) return true;
      if (iteration > 0) this.lost++;
      previous = norm;
    }
    return false;
  }

  updateFor(error: Address): Address {
    if (this.probe.iterations === MAX_ITERATIONS) return 0;
    this.findUpdate(error, false);
    return this.change;
  }

  /**
   * Writes what to subtract from λ for predicted μ′ + α·(Mᵀλ − predicted μ) = Aᵀλ − ∂g/∂y. An error in λ obeys the
   * same equation without its `forcing`.
   */
  private findUpdate(lambda: Address, forcing: boolean): void {
    const { change, product, share } = this;
    const { adjoint } = this.settings;
    const { kernels, size } = adjoint.model;
    adjoint.jacobians.matrices.multiplyStateTransposed(lambda, change);
    adjoint.massTimes(lambda, product);
    kernels.linearSum(size, share, change, -share * this.context.system.alpha, product, change);
    if (forcing) kernels.linearSum(size, 1, change, -share, this.rightSide, change);
    adjoint.solver.solve(change, change);
  }
}
