import { Failure } from "../../core/failure.js";
import { refuse } from "../../core/input.js";
import { weyl } from "../../core/weyl.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { AdjointSystem } from "./system.js";

/** The artificial step is this much shorter than the fastest equation, and is cut by this much at each new try. */
const MARGIN = 100;
const MAX_TRIES = 8;

/** Each iteration must gain this factor, until the change is below the second share of the impulse. */
const LEAST_GAIN = 8;
const ROUNDING = 1e-15;

/** Rounding may stop the iteration short, but no sooner than this. */
const ACCEPTABLE = 1e-8;

/** What rounding in the factors leaves of an impulse is split again, while it is more than this share. */
const DEFECT = 1e-11;
const MAX_PASSES = 8;

/**
 * The jump in the adjoint variables where the objective has a term c·y: its final conditions, and those at a sample.
 *
 * Only Mᵀλ can be carried backward, so c is split as Mᵀλ + Aᵀν with Mᵀν = 0. Then ν combines the equations into
 * constraints, and νᵀA·∂y/∂p = −νᵀ·∂F/∂p at once. A very short implicit step makes nearly that split, whatever the
 * form of M, and repeating it on what is left makes it exact. It converges just if the index is at most 1.
 */
export class Impulse {
  private readonly rest: Vector;
  private readonly carried: Vector;
  private readonly multipliers: Vector;
  private readonly lambda: Vector;
  private readonly part: Vector;
  private readonly product: Vector;

  constructor(private readonly system: AdjointSystem) {
    const { workspace, size, keptParams } = system.model;
    this.rest = workspace.vector(size);
    this.carried = workspace.vector(size);
    this.multipliers = workspace.vector(size);
    this.lambda = workspace.vector(size);
    this.part = workspace.vector(size);
    this.product = workspace.vector(keptParams.view.length);
  }

  /** Factorises for a step that is short beside everything at the system's point, and refuses a high index. */
  prepare(): void {
    const { system, part } = this;
    if (system.explicit) return;
    const { driver, scales } = system.forward;
    const span = Math.abs(driver.settings.end - driver.settings.start) || 1;
    // No shorter than it must be: where M is not diagonal, rate·M rounds A away.
    let rate = driver.direction * MARGIN * Math.max(this.fastestRate(), 1 / span);
    for (let tries = 0; tries < MAX_TRIES; tries++, rate *= MARGIN) {
      for (let i = 0; i < part.view.length; i++) part.view[i] = weyl(i) / scales.sizes.view[i];
      if (system.solver.factor(rate) && this.split(part.address)) return;
    }
    refuse(
      "residual",
      `has an index above 1 at t = ${system.point.t}, which the adjoint method does not support. ` +
        "Differentiate its constraints, or use forward sensitivities.",
    );
  }

  /** After `prepare`: adds the jumps for the term with gradient `byState` to μ and q. */
  apply(byState: Address, mu: Address, gradient: Address): void {
    const { system } = this;
    const { kernels, size } = system.model;
    if (system.explicit) return kernels.linearSum(size, 1, mu, 1, byState, mu);
    const { reductions } = system.model;
    const sizes = system.forward.scales.sizes.address;
    const [rest, part] = [this.rest.address, this.part.address];
    const whole = reductions.norm(byState, sizes);
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      this.split(pass === 0 ? byState : rest);
      kernels.linearSum(size, 1, mu, 1, this.carried.address, mu);
      this.subtractProduct(gradient);
      system.jacobians.matrices.multiplyStateTransposed(this.multipliers.address, part);
      kernels.linearSum(size, 1, rest, -1, part, rest);
      if (reductions.norm(rest, sizes) <= DEFECT * whole) return;
    }
    if (reductions.norm(rest, sizes) <= Math.max(ACCEPTABLE, system.forward.scales.rtol) * whole) return;
    throw new Failure(
      "singular-system",
      "rounding hides the constraints of this singular ∂F/∂y′ from the adjoint method.\n" +
        "Write them as equations without y′, or use forward sensitivities.",
    );
  }

  /** After `prepare`: the λ that goes with μ, up to a ν. It is valid until the next call. */
  lambdaOf(mu: Address): Address {
    this.split(mu);
    return this.lambda.address;
  }

  /** Where the system's point is a steady start, A·∂y/∂p = −∂F/∂p, so all of μ passes into q. */
  applySteady(mu: Address, gradient: Address): void {
    const { system } = this;
    if (!system.solver.factor(0) || !system.solver.solve(mu, this.multipliers.address)) {
      throw new Failure(
        "singular-system",
        "∂F/∂y is singular at the steady start, so that has no derivative.\n" +
          "Replace a redundant equation with the conservation law that fixes the steady state.",
      );
    }
    this.subtractProduct(gradient);
    system.model.kernels.fill(system.model.size, 0, mu);
  }

  /** The largest rate at which any equation on its own would move its variables; 0 if there is none. */
  private fastestRate(): number {
    const { jacobians, forward } = this.system;
    const { rest: states, part: masses } = this;
    jacobians.matrices.multiplyState(forward.scales.sizes.address, states.address, 1);
    jacobians.matrices.multiplyMass(forward.scales.sizes.address, masses.address, 1);
    return masses.view.reduce(
      (most, mass, i) => (mass > 0 ? Math.max(most, states.view[i] / mass) : most),
      0,
    );
  }

  private subtractProduct(gradient: Address): void {
    const { system, product } = this;
    system.products.multiply(this.multipliers.address, product.address);
    system.model.kernels.linearSum(product.view.length, 1, gradient, -1, product.address, gradient);
  }

  /** What cancellation may leave of rate·Mᵀν. */
  private rounding(): number {
    const { model, solver, forward } = this.system;
    const { matrices } = solver;
    const terms = model.scratch.address;
    matrices.multiplyMass(forward.scales.sizes.address, terms, 1);
    model.kernels.multiply(model.size, terms, this.multipliers.address, terms);
    return ROUNDING * Math.abs(solver.rate) * model.reductions.largest(terms);
  }

  /** Leaves Mᵀλ in `carried` and ν in `multipliers`. Returns whether that converged. */
  private split(impulse: Address): boolean {
    const { system } = this;
    const { kernels, size, reductions } = system.model;
    const { solver } = system;
    const sizes = system.forward.scales.sizes.address;
    const [rest, carried, part] = [this.rest.address, this.carried.address, this.part.address];
    const lambda = this.lambda.address;
    kernels.copy(size, impulse, rest);
    kernels.fill(size, 0, carried);
    kernels.fill(size, 0, lambda);
    const whole = reductions.norm(rest, sizes);
    for (let previous = Infinity; ;) {
      solver.solve(rest, this.multipliers.address);
      system.massTimes(this.multipliers.address, part);
      const change = Math.abs(solver.rate) * reductions.norm(part, sizes);
      if (!(change < Infinity)) return false;
      if (change >= previous / LEAST_GAIN)
        return change <= ACCEPTABLE * Math.max(whole, reductions.norm(carried, sizes)) + this.rounding();
      kernels.linearSum(size, 1, lambda, solver.rate, this.multipliers.address, lambda);
      kernels.linearSum(size, 1, carried, solver.rate, part, carried);
      kernels.linearSum(size, 1, rest, -solver.rate, part, rest);
      if (change <= ROUNDING * whole) return true;
      previous = change;
    }
  }
}
