import { Failure } from "../../core/failure.js";
import { Linearization } from "../../derivatives/linearization.js";
import { structureOf } from "../../linear/solver.js";
import type { Model } from "../../model/model.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { ForwardPass, Piece } from "./forward-pass.js";
import { AccurateJacobian } from "../../derivatives/accurate/jacobian.js";
import { ParameterProducts } from "./parameter-products.js";
import { TransposedSolver } from "./solver.js";

/** The steps themselves may leave a global error of this many tolerances, so a smaller one brings no warning. */
const GLOBAL_ERROR = 100;

/**
 * The augmented adjoint system (Cao, Li, Petzold and Serban, 2003) for an integrand g, with A = ∂F/∂y and M = ∂F/∂y′:
 *
 *     μ′ = Aᵀλ − ∂g/∂y,    μ = Mᵀλ,    q′ = λᵀ·∂F/∂p − ∂g/∂p.
 *
 * μ(t) is the gradient, with respect to y(t), of what the objective gathers after t, and q(t) is that with respect
 * to p. No derivative of M appears. This class holds the coefficients at one time.
 */
export class AdjointSystem {
  readonly model: Model;
  /** The forward solution at that time. */
  readonly point: Linearization;
  readonly jacobians: AccurateJacobian;
  readonly products: ParameterProducts;
  /** ∂g/∂y and ∂g/∂p. */
  readonly source: Vector;
  readonly parameterSource: Vector;
  /** λ, where the backward stepper does not hold it. */
  readonly lambda: Vector;
  /** Whether M is the identity, so that λ is μ. */
  readonly explicit: boolean;
  factorizations = 0;
  /** The integral over time of the share by which the matrices missed F. */
  private unconfirmed = 0;
  private transposed: TransposedSolver | undefined;

  /** Starts at the end of the forward pass. */
  constructor(
    readonly forward: ForwardPass,
    private piece: Piece,
  ) {
    const { driver, scales, settings } = forward;
    const { derivatives: callbacks, linearSolver } = driver.stepper.settings;
    const model = (this.model = driver.stepper.model);
    const { workspace, kernels, size } = model;
    this.explicit = model.callback === "rhs";
    const weights = workspace.vector(size);
    kernels.scale(size, scales.rtol, scales.sizes.address, weights.address);
    kernels.invert(size, weights.address, weights.address);
    this.point = new Linearization(model, weights, callbacks);
    this.lambda = workspace.vector(size);
    this.source = workspace.vector(size);
    this.parameterSource = workspace.vector(model.keptParams.view.length);
    this.place(driver.t, true);
    this.jacobians = new AccurateJacobian(this.point, scales, structureOf(linearSolver).pattern);
    this.products = new ParameterProducts(this.jacobians, settings.parameterGradient);
  }

  get solver(): TransposedSolver {
    const { matrices } = this.jacobians;
    const { linearSolver } = this.forward.driver.stepper.settings;
    if (this.transposed?.matrices !== matrices)
      this.transposed = new TransposedSolver(matrices, this, linearSolver);
    return this.transposed;
  }

  enter(piece: Piece): void {
    this.piece = piece;
    this.jacobians.invalidate();
  }

  /** Evaluates the coefficients at t, or just `before` it. Returns false if they are not finite. */
  moveTo(t: number, before: boolean): boolean {
    const { model, forward } = this;
    const { terms, scales } = forward;
    const { integrand } = forward.settings.objective;
    const distance = Math.abs(t - this.point.t);
    this.place(t, before);
    if (!this.jacobians.evaluate()) return false;
    this.noteMismatch(distance);
    if (!integrand) return true;
    terms.differentiate(integrand, model.clamp(t), this.point.y, scales.sizes.view);
    model.kernels.copy(model.size, terms.byState.address, this.source.address);
    model.kernels.copy(terms.byParams.view.length, terms.byParams.address, this.parameterSource.address);
    return true;
  }

  notFinite(): Failure {
    return new Failure(
      "not-finite",
      `${this.model.callback} has no finite derivative here, so the gradient has none.\n` +
        "Check that it is smooth along the solution, and use constraints to keep that within its domain.",
    );
  }

  /** out = Mᵀλ */
  massTimes(lambda: Address, out: Address): void {
    this.jacobians.matrices.multiplyMassTransposed(lambda, out);
  }

  /** out = μ′ */
  slope(lambda: Address, out: Address): void {
    const { matrices } = this.jacobians;
    matrices.multiplyStateTransposed(lambda, out);
    this.model.kernels.linearSum(this.model.size, 1, out, -1, this.source.address, out);
  }

  /** out = q′ */
  gradientSlope(lambda: Address, out: Address): void {
    const { address, view } = this.parameterSource;
    this.products.multiply(lambda, out);
    if (this.forward.integral) this.model.kernels.linearSum(view.length, 1, out, -1, address, out);
  }

  /** A relative error e(t) in the coefficients gives μ one of the order of its mean. Crossing a kink adds little to that. */
  private noteMismatch(distance: number): void {
    const { driver, scales } = this.forward;
    const span = Math.abs(driver.settings.end - driver.settings.start) || 1;
    const allowed = GLOBAL_ERROR * scales.rtol * span;
    if (this.unconfirmed > allowed) return;
    this.unconfirmed += this.jacobians.mismatch(1 / span) * distance;
    if (this.unconfirmed <= allowed) return;
    this.model.warn(
      "inaccurate-derivative",
      `no derivative of ${this.model.callback} could be confirmed near t = ${this.point.t}, so the gradient may be ` +
        "less accurate than rtol. Check that it is smooth along the solution, and computed to full precision.",
    );
  }

  private place(t: number, before: boolean): void {
    const { model, point, piece } = this;
    const { trajectory, driver } = this.forward;
    // Solving again from a checkpoint moves these.
    model.earliest = piece.earliest;
    model.latest = piece.latest;
    point.t = t;
    trajectory.interpolate(t, before, point, !this.explicit);
    point.stepSize = -driver.direction * (trajectory.spacing || 1);
  }
}
