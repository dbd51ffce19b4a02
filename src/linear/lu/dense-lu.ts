import type { Address, Kernels } from "../../wasm/kernels/index.js";
import { padded, type Workspace } from "../../wasm/workspace.js";
import type { StridedFactorization } from "./factorization.js";

/** A full matrix, stored by columns, and its LU factors with partial pivoting. */
export class DenseLu implements StridedFactorization {
  readonly values: Address;
  readonly offset = 0;
  readonly stride: number;
  readonly lower: number;
  readonly upper: number;
  readonly factorCost: number;
  readonly solveCost: number;
  private readonly kernels: Kernels;
  private readonly pivots: Address;

  /** The memory that the constructor takes. */
  static bytes(size: number): number {
    return 8 * (padded(size) * size + Math.ceil(size / 2));
  }

  constructor(
    workspace: Workspace,
    private readonly size: number,
  ) {
    this.kernels = workspace.kernels;
    this.stride = padded(size);
    this.lower = this.upper = size - 1;
    this.solveCost = 2 * size * size;
    this.factorCost = (this.solveCost * size) / 3;
    this.values = workspace.doubles(this.stride * size);
    this.pivots = workspace.doubles(Math.ceil(size / 2));
  }

  factor(): number {
    return this.kernels.denseFactor(this.size, this.stride, this.values, this.pivots);
  }

  solve(x: Address): void {
    this.kernels.denseSolve(this.size, this.stride, this.values, this.pivots, x);
  }
}
