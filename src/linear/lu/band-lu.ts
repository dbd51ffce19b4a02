import type { Address, Kernels } from "../../wasm/kernels/index.js";
import type { Workspace } from "../../wasm/workspace.js";
import type { StridedFactorization } from "./factorization.js";

/** A band matrix, stored by columns, and its LU factors with partial pivoting. */
export class BandLu implements StridedFactorization {
  readonly values: Address;
  readonly offset: number;
  readonly stride: number;
  readonly lower: number;
  readonly upper: number;
  readonly factorCost: number;
  readonly solveCost: number;
  private readonly kernels: Kernels;
  private readonly pivots: Address;

  /** The memory that the constructor takes. */
  static bytes(size: number, lower: number, upper: number): number {
    return 8 * size * (2 * Math.min(lower, size - 1) + Math.min(upper, size - 1) + 1.5);
  }

  constructor(
    workspace: Workspace,
    private readonly size: number,
    lower: number,
    upper: number,
  ) {
    this.kernels = workspace.kernels;
    this.lower = Math.min(lower, size - 1);
    this.upper = Math.min(upper, size - 1);
    this.offset = this.lower + this.upper;
    this.stride = this.offset + this.lower;
    this.factorCost = size * (2 * this.lower * this.upper + this.lower + 1);
    this.solveCost = size * (2 * (this.lower + this.upper) + 1);
    this.values = workspace.doubles((this.stride + 1) * size);
    this.pivots = workspace.doubles(Math.ceil(size / 2));
  }

  factor(): number {
    return this.kernels.bandFactor(this.size, this.lower, this.upper, this.stride, this.values, this.pivots);
  }

  solve(x: Address): void {
    this.kernels.bandSolve(this.size, this.lower, this.upper, this.stride, this.values, this.pivots, x);
  }
}
