import { columnStride, wholeBlocks } from "../../wasm/kernels/dense.js";
import type { Address, AllKernels, Kernels } from "../../wasm/kernels/index.js";
import { padded, type Workspace } from "../../wasm/workspace.js";
import type { StridedFactorization } from "./factorization.js";

/** The stride, and the doubles in each array, that the kernels ask for. */
function layout(size: number): Record<"stride" | "values" | "pivots" | "scratch", number> {
  const side = wholeBlocks(size);
  const stride = columnStride(size);
  return {
    stride,
    values: stride * side,
    pivots: padded(Math.ceil(size / 2)),
    scratch: Math.max(4 * Math.min(size, 128), side),
  };
}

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
  private readonly scratch: Address;

  /** The memory that the constructor takes. */
  static bytes(size: number): number {
    const { values, pivots, scratch } = layout(size);
    return 8 * (values + pivots + scratch);
  }

  constructor(
    workspace: Workspace,
    private readonly size: number,
  ) {
    const { stride, values, pivots, scratch } = layout(size);
    this.kernels = workspace.kernels;
    this.stride = stride;
    this.lower = this.upper = size - 1;
    this.solveCost = 2 * size * size;
    this.factorCost = (this.solveCost * size) / 3;
    this.values = workspace.doubles(values);
    this.pivots = workspace.doubles(pivots);
    this.scratch = workspace.doubles(scratch);
  }

  factor(): number {
    return this.kernels.denseFactor(this.size, this.stride, this.values, this.pivots, this.scratch);
  }

  solve(x: Address): void {
    this.kernels.denseSolve(this.size, this.stride, this.values, this.pivots, this.scratch, x);
  }

  solveTransposed(x: Address, kernels: AllKernels): void {
    kernels.denseSolveTransposed(this.size, this.stride, this.values, this.pivots, this.scratch, x);
  }
}
