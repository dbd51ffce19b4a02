import type { AccurateStore } from "../../derivatives/accurate/store.js";
import { createLu } from "../../linear/direct/automatic.js";
import { ShiftedSolver } from "../../linear/direct/shifted.js";
import type { LinearEngine } from "../../linear/engine.js";
import { bindTransposed } from "../../linear/krylov/transposed.js";
import type { LinearSolver } from "../../linear/types.js";
import { JacobianUpdatePolicy } from "../../nonlinear/jacobian-policy.js";
import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";

/** Up to this cost, in iterations, the matrix is factorised at every step. */
const CHEAP_FACTORIZATION = 2.5;

/** Factors for another α contract at (α − α′)/(α + α′) at best. This is the worst such rate that is put up with. */
const MAX_MISMATCH = 0.2;

/** Iterative refinement is abandoned after this many passes, or above this contraction rate. */
const MAX_PASSES = 8;
const MAX_RATE = 0.5;

/** What a Krylov solve is asked to leave of its residual, so that three passes reach `EXACT_SHARE`. */
const KRYLOV_REDUCTION = 1e-5;

/** The share of b that a Krylov solver may leave in place of LU: a tenth of the tightest tolerance of a gradient. */
const EXACT_SHARE = 1e-12;

/**
 * Solves Jᵀ·x = b for J = A + rate·M: by LU, or by iterative refinement with old factors or the user's Krylov solver.
 * Only the true residual ends a refinement.
 */
export class TransposedSolver {
  /** That which `solve` uses; NaN when there is none. */
  rate = NaN;
  private readonly direct: ShiftedSolver;
  /** Undefined where LU is cheap, where the user's solver cannot transpose, and after it has failed. */
  private krylov: { engine: LinearEngine; policy: JacobianUpdatePolicy } | undefined;
  /** The passes that the present factors have cost beyond one a step. */
  private lost = 0;
  private readonly kernels: AllKernels;
  private readonly tolerances: Address;
  /** The size of each row of J, by which an error in x gives one in the residual. */
  private readonly rowSizes: Vector;
  private readonly residual: Vector;
  private readonly update: Vector;
  private readonly iterate: Address;
  private readonly product: Address;

  constructor(
    readonly matrices: AccurateStore,
    private readonly counts: { factorizations: number },
    linearSolver?: LinearSolver,
  ) {
    const { system, workspace, pattern } = matrices;
    const { size } = pattern;
    this.kernels = allKernels(workspace.kernels);
    this.direct = new ShiftedSolver(matrices, createLu(system, workspace, pattern, linearSolver));
    this.tolerances = workspace.doubles(size);
    this.kernels.invert(size, system.weights.address, this.tolerances);
    this.rowSizes = workspace.vector(size);
    this.residual = workspace.vector(size);
    this.update = workspace.vector(size);
    this.iterate = workspace.doubles(size);
    this.product = workspace.doubles(size);
    if (this.cheap) return;
    const engine = bindTransposed(linearSolver, system, this.rowSizes, (v, out, rate) =>
      this.multiply(v, out, rate),
    );
    this.krylov = engine && { engine, policy: new JacobianUpdatePolicy(system, engine) };
  }

  /** What a factorisation costs, in solves with their residuals. */
  private get factorCost(): number {
    const { factorCost, solveCost } = this.direct.factors;
    const entries = this.matrices.layout.length;
    return (factorCost / 2 + 6 * entries) / (solveCost + 4 * entries);
  }

  /** Whether new factors at every step cost less than iterating with old ones. */
  get cheap(): boolean {
    return !this.krylov && this.factorCost <= CHEAP_FACTORIZATION;
  }

  /** Prepares for this rate and the present matrices. Returns false if that shows them to be singular. */
  factor(rate: number): boolean {
    this.rate = rate;
    this.krylov?.policy.invalidate();
    if (this.krylov) return true;
    this.lost = 0;
    this.counts.factorizations++;
    this.matrices.sumRows();
    if (this.direct.factor(rate)) return true;
    this.rate = NaN;
    return false;
  }

  /** Returns false, with NaN in x, if the matrix is singular. The two vectors may be the same. */
  solve(b: Address, x: Address): boolean {
    const { kernels, iterate } = this;
    const { size } = this.matrices.pattern;
    if (this.krylov) {
      kernels.fill(size, 0, iterate);
      const goal = EXACT_SHARE * this.matrices.system.model.reductions.norm(b, this.tolerances);
      if (this.refine(this.rate, b, iterate, this.tolerances, goal)) {
        kernels.copy(size, iterate, x);
        return true;
      }
      this.krylov = undefined;
      this.factor(this.rate);
    }
    if (Number.isNaN(this.rate)) kernels.fill(size, NaN, x);
    else this.direct.solveTransposed(b, x, kernels);
    return !Number.isNaN(this.rate);
  }

  /** Refines x until the norm of its residual in `weights` is within `goal`. Returns false if `factor` is needed, or would be cheaper. */
  refine(rate: number, b: Address, x: Address, weights: Address, goal: number): boolean {
    const { kernels, matrices, residual, update, tolerances, krylov } = this;
    const { system } = matrices;
    const { reductions, size } = system.model;
    if (krylov) this.rate = system.alpha = rate;
    const drift = rate === this.rate ? 0 : (rate - this.rate) / (rate + this.rate);
    const stale = this.cheap || this.lost >= this.factorCost || !(Math.abs(drift) <= MAX_MISMATCH);
    if (krylov ? !this.precondition(krylov.policy) : stale) return false;
    for (let pass = 0, previous = Infinity; pass <= MAX_PASSES; pass++) {
      this.multiply(x, residual.address, rate);
      kernels.linearSum(size, 1, b, -1, residual.address, residual.address);
      const norm = reductions.norm(residual.address, weights);
      if (norm <= goal) return true;
      if (!(norm <= MAX_RATE * previous)) return false;
      previous = norm;
      if (pass > 0) this.lost++;
      system.tolerance =
        Math.max(goal / norm, KRYLOV_REDUCTION) * reductions.norm(residual.address, tolerances);
      if (!krylov) this.direct.solveTransposed(residual.address, update.address, kernels);
      else if (!krylov.engine.solve(residual, update)) return false;
      // Stiff components need the whole update and the others the ratio of the two rates; this halves the worst error.
      kernels.linearSum(size, 1, x, 1 - drift, update.address, x);
    }
    return false;
  }

  /** Renews the preconditioner when that is due. Returns false if it fails. */
  private precondition(policy: JacobianUpdatePolicy): boolean {
    const { matrices, rate, rowSizes } = this;
    matrices.sumRows();
    this.kernels.linearSum(
      matrices.pattern.size,
      1,
      matrices.stateSums,
      Math.abs(rate),
      matrices.massSums,
      rowSizes.address,
    );
    policy.charge(0, 0);
    const refresh = policy.choose();
    if (refresh === "none") return true;
    this.counts.factorizations++;
    return policy.setup(refresh);
  }

  /** out = Jᵀ·v */
  private multiply(v: Address, out: Address, rate: number): void {
    const { matrices, product } = this;
    matrices.multiplyStateTransposed(v, out);
    matrices.multiplyMassTransposed(v, product);
    this.kernels.linearSum(matrices.pattern.size, 1, out, rate, product, out);
  }
}
