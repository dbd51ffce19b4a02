import type { AccurateJacobian } from "../../derivatives/accurate/jacobian.js";
import type { LinearEngine } from "../../linear/engine.js";
import { bindTransposed } from "../../linear/krylov/transposed.js";
import type { LinearSolver } from "../../linear/types.js";
import { JacobianUpdatePolicy } from "../../nonlinear/jacobian-policy.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";

/** Each pass of iterative refinement is asked for this reduction, so that three of them reach rounding. */
const REDUCTION = 1e-5;
const MAX_PASSES = 6;

/** A residual within this many roundings of the terms of Jᵀ·x cannot be reduced. */
const ROUNDINGS = 4;

/**
 * Solves Jᵀ·x = b, for J = A + rate·M, by the user's Krylov solver and the transpose of its preconditioner. Only the
 * true residual decides. Entry j of it perturbs rate·μⱼ, so it is measured times the tolerance of yⱼ.
 */
export class TransposedKrylov {
  /** Undefined where the solver cannot transpose, and after it has failed. */
  engine: LinearEngine | undefined;
  private readonly policy: JacobianUpdatePolicy | undefined;
  private readonly tolerances: Vector;
  /** The size of each row of J, by which an error in x gives one in the residual. */
  private readonly rowSizes: Vector;
  private readonly rightSide: Address;
  private readonly residual: Vector;
  private readonly update: Vector;
  private readonly product: Address;

  constructor(
    private readonly jacobian: AccurateJacobian,
    solver: LinearSolver,
    private readonly counts: { factorizations: number },
  ) {
    const { system } = jacobian;
    const { workspace, kernels, size } = system.model;
    this.tolerances = workspace.vector(size);
    kernels.invert(size, system.weights.address, this.tolerances.address);
    this.rowSizes = workspace.vector(size);
    this.rightSide = workspace.doubles(size);
    this.residual = workspace.vector(size);
    this.update = workspace.vector(size);
    this.product = workspace.doubles(size);
    this.engine = bindTransposed(solver, system, this.rowSizes, (v, out, rate) =>
      this.multiply(v, out, rate),
    );
    this.policy = this.engine && new JacobianUpdatePolicy(system, this.engine);
  }

  /** Refines x, or starts it from zero, until the residual is within this `share` of b. The two may be the same. */
  solve(rate: number, b: Address, x: Address, share: number, fromZero: boolean): boolean {
    const { system, matrices } = this.jacobian;
    const { kernels, size } = system.model;
    kernels.copy(size, b, this.rightSide);
    if (fromZero) kernels.fill(size, 0, x);
    system.alpha = rate;
    kernels.linearSum(size, 1, matrices.stateSums, Math.abs(rate), matrices.massSums, this.rowSizes.address);
    if (this.refine(x, share)) return true;
    // On failure, renew the preconditioner and retry once.
    this.policy?.invalidate();
    kernels.fill(size, 0, x);
    if (this.refine(x, share)) return true;
    kernels.copy(size, this.rightSide, b);
    this.engine = undefined;
    return false;
  }

  private refine(x: Address, share: number): boolean {
    const { engine, policy, residual, update, tolerances } = this;
    const { system } = this.jacobian;
    const { kernels, reductions, size } = system.model;
    if (!engine || !policy) return false;
    const refresh = policy.choose();
    if (refresh !== "none") {
      this.counts.factorizations++;
      if (!policy.setup(refresh)) return false;
    }
    const target = share * reductions.norm(this.rightSide, tolerances.address);
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      this.multiply(x, residual.address, system.alpha);
      kernels.linearSum(size, 1, this.rightSide, -1, residual.address, residual.address);
      const norm = reductions.norm(residual.address, tolerances.address);
      const goal = target + ROUNDINGS * Number.EPSILON * reductions.norm(x, this.rowSizes.address);
      if (norm <= goal) return true;
      system.tolerance = Math.max(goal, REDUCTION * norm);
      if (!engine.solve(residual, update)) return false;
      policy.charge(0, 0);
      kernels.linearSum(size, 1, x, 1, update.address, x);
    }
    return false;
  }

  private multiply(v: Address, out: Address, rate: number): void {
    const { matrices, system } = this.jacobian;
    matrices.multiplyStateTransposed(v, out);
    matrices.multiplyMassTransposed(v, this.product);
    system.model.kernels.linearSum(system.model.size, 1, out, rate, this.product, out);
  }
}
