import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import type { Reductions } from "../../wasm/reductions.js";
import type { Vector, Workspace } from "../../wasm/workspace.js";
import type { Operator } from "./operator.js";

/** A difference that leaves the domain of F is tried on the other side, and then much shorter. */
const SHORTENINGS = [1, -1, 1e-3];

/**
 * The scaled and preconditioned system that the methods iterate on (Brown, Hindmarsh and Petzold 1994, section 2.3.2). Residuals are
 * in the operator's `scales`, and directions in its `weights`. Dot products are means, so that norms are root mean
 * squares. A failure of the operator shows as a norm that is not finite.
 */
export class KrylovSpace {
  /** The norm of the vector written last. */
  norm = 0;
  readonly kernels: AllKernels;
  readonly left: boolean;
  readonly right: boolean;
  private readonly sums: Vector;
  /** A preconditioner's right-hand side. */
  private readonly between: Vector;

  constructor(
    readonly workspace: Workspace,
    readonly size: number,
    readonly reductions: Reductions,
    readonly operator: Operator,
  ) {
    this.kernels = allKernels(workspace.kernels);
    this.left = operator.side === "left" || operator.side === "both";
    this.right = operator.side === "right" || operator.side === "both";
    this.sums = workspace.vector(2);
    this.between = workspace.vector(operator.side === "none" ? 0 : size);
  }

  vector(): Vector {
    return this.workspace.vector(this.size);
  }

  /** Writes the residual of x = 0, and returns its norm. */
  start(rightSide: Vector, residual: Vector): number {
    const { operator, left } = this;
    const input = left && operator.overwrites ? this.between : rightSide;
    if (input !== rightSide) this.copy(rightSide, input);
    if (left && !operator.precondition(input, residual, "left")) return (this.norm = NaN);
    this.weigh(1, left ? residual : rightSide, 0, operator.scales, residual, residual);
    return this.norm;
  }

  /** The direction in which a residual v sends x: v itself, or `z` after a right preconditioner. Sets `norm`. */
  direction(v: Vector, norm: number, z: Vector): Vector {
    const { operator, between } = this;
    this.norm = norm;
    if (!this.right) return v;
    this.kernels.divide(this.size, v.address, operator.scales, between.address);
    if (operator.precondition(between, z, "right")) this.weigh(1, z, 0, operator.weights, z, z);
    else this.norm = NaN;
    return z;
  }

  /** out = factor·A·direction, for a direction of that `norm`. Returns out·other. */
  apply(factor: number, direction: Vector, norm: number, out: Vector, other: Vector): number {
    const { operator, between, left } = this;
    const { offset, scales } = operator;
    this.norm = NaN;
    if (!(norm > 0 && norm < Infinity)) return NaN;
    for (const shortening of SHORTENINGS) {
      const step = operator.multiply(direction, norm, left ? between : out, shortening);
      if (left) {
        if (offset) this.kernels.linearSum(this.size, 1, between.address, -1, offset, between.address);
        if (!operator.precondition(between, out, "left")) continue;
      }
      const product = this.weigh(factor / step, out, left ? 0 : offset, scales, out, other);
      if (this.norm < Infinity || !offset) return product;
    }
    return NaN;
  }

  /** out = J·direction, neither preconditioned nor scaled. Returns false if that is not finite. */
  product(direction: Vector, norm: number, out: Vector): boolean {
    const { operator, kernels, size } = this;
    for (const shortening of SHORTENINGS) {
      const step = operator.multiply(direction, norm, out, shortening);
      if (operator.offset) kernels.linearSum(size, 1, out.address, -1, operator.offset, out.address);
      kernels.scale(size, 1 / step, out.address, out.address);
      if (this.reductions.isFinite(out.address)) return true;
    }
    return false;
  }

  /** z = a·x + b·y. Returns z·other. */
  sum(a: number, x: Vector, b: number, y: Vector, z: Vector, other: Vector = z): number {
    this.kernels.sumWithDots(
      this.size,
      a,
      x.address,
      b,
      y.address,
      z.address,
      other.address,
      this.sums.address,
    );
    return this.total();
  }

  copy(from: Vector, to: Vector): void {
    this.kernels.copy(this.size, from.address, to.address);
  }

  /** z = factor·scales·(x − offset). Returns z·other. */
  weigh(factor: number, x: Vector, offset: Address, scales: Address, z: Vector, other: Vector): number {
    this.kernels.weighWithDots(
      this.size,
      factor,
      x.address,
      offset,
      scales,
      z.address,
      other.address,
      this.sums.address,
    );
    return this.total();
  }

  private total(): number {
    const { reductions } = this;
    const sums = this.sums.view;
    reductions.sumEach(sums, 0, 2);
    this.norm = Math.sqrt(sums[1] / reductions.wholeSize);
    return sums[0] / reductions.wholeSize;
  }
}
