import type { Linearization, RootSearch } from "../../derivatives/linearization.js";
import type { Vector } from "../../wasm/workspace.js";
import { KrylovEngine, type KrylovSettings } from "./engine.js";
import { RowScaling } from "./row-scaling.js";
import { SecantPreconditioner } from "./secant-preconditioner.js";

/** A lower bound on ‖J⁻¹‖ that is not seen again decays by this factor with each solve, since the Jacobian changes. */
const DECAY = 0.5;

/**
 * A Krylov method in the search for a root. It reduces the norm of the residual that the search does by the
 * system's `forcing` term (Eisenstat and Walker 1996), so that even a rough solve gives a direction of descent.
 * Hence it preconditions on the right.
 */
export class InexactNewtonEngine extends KrylovEngine {
  private readonly secant: SecantPreconditioner | undefined;
  private scaling: RowScaling | undefined;
  /** How far `RowScaling` had to lengthen the differences. */
  private coarsening = 1;

  constructor(
    system: Linearization,
    private readonly search: RootSearch,
    settings: KrylovSettings,
  ) {
    super(system, settings, settings.side === "both" ? "both" : "right");
    // Ours are in the units of J, as an update needs.
    if (this.builtIn && this.preconditioner)
      this.operator.preconditioner = this.secant = new SecantPreconditioner(system, this.preconditioner);
  }

  override setup(evaluate: boolean): boolean {
    const { preconditioner, search, operator, method } = this;
    const { kernels, size } = this.system.model;
    if (!super.setup(evaluate)) return false;
    this.secant?.forget();
    const scales = search.rowScales.address;
    const sums = preconditioner?.rowSizes?.stateSums;
    if (!search.fixedScales && sums !== undefined) kernels.chooseRowScales(size, sums, 0, sums, scales);
    else if (!search.fixedScales) {
      const increment = (operator.increment = this.#increment());
      this.scaling ??= new RowScaling(this.space, operator);
      if (!this.scaling.measure(method.residual, method.spare)) return false;
      this.coarsening = operator.increment / increment;
      this.scaling.update();
      kernels.copy(size, operator.scales, scales);
    }
    operator.scales = scales;
    return true;
  }

  solve(rightSide: Vector, x: Vector): boolean {
    const { system, search, monitor } = this;
    this.operator.increment = this.coarsening * this.#increment();
    monitor.begin(this.residualNorm(rightSide));
    monitor.tolerance = Number.MAX_VALUE;
    monitor.residualGoal = system.forcing * monitor.first;
    this.iterate(x);
    search.reduction = this.reduction;
    search.inverseNorm = Math.max(
      DECAY * search.inverseNorm,
      monitor.inverseNorm < Infinity ? monitor.inverseNorm : 0,
    );
    const solved = monitor.residual <= monitor.residualGoal;
    if (!solved) system.model.stats.linearFailures++;
    else this.secant?.learn(rightSide, x);
    return solved;
  }

  /** The root of the error in F, times the size of the variables (Hindmarsh et al. 2005, equation 8). */
  #increment(): number {
    const { system, search } = this;
    const size = Math.max(
      search.typicalNorm,
      system.model.reductions.norm(system.y.address, system.weights.address),
    );
    return this.settings.incrementFactor * Math.sqrt(search.residualError) * size;
  }
}
