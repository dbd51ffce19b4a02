import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import type { Workspace } from "../../wasm/workspace.js";
import type { AbsorbingFactorization } from "../lu/factorization.js";

/** A block-diagonal matrix, each block stored by columns, and its inverse. */
export class BlockInverse implements AbsorbingFactorization {
  readonly values: Address;
  readonly factorCost: number;
  readonly solveCost: number;
  private readonly kernels: AllKernels;
  private readonly pivots: Address;

  constructor(
    workspace: Workspace,
    private readonly size: number,
    private readonly blockSize: number,
  ) {
    this.kernels = allKernels(workspace.kernels);
    this.values = workspace.doubles(size * blockSize);
    this.pivots = workspace.indices(blockSize).address;
    // Scalar loops this short take about four times as long as their operations suggest.
    this.factorCost = 8 * size * (blockSize + 1) ** 2;
    this.solveCost = 2 * size * blockSize;
  }

  factor(rowScales: Address): number {
    return this.kernels.invertBlocks(this.size, this.blockSize, this.values, this.pivots, rowScales);
  }

  apply(rightSide: Address, x: Address): void {
    const { kernels, size, blockSize, values } = this;
    if (blockSize === 1) kernels.multiply(size, values, rightSide, x);
    else kernels.multiplyBlocks(size, blockSize, values, rightSide, x);
  }

  applyTransposed(rightSide: Address, x: Address): void {
    this.kernels.multiplyBlocksTransposed(this.size, this.blockSize, this.values, rightSide, x);
  }
}
