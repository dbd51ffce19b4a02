import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import type { Workspace } from "../../wasm/workspace.js";
import type { AbsorbingFactorization } from "../lu/factorization.js";
import type { Pattern } from "../../derivatives/sparsity/pattern.js";
import { byRows, writeRows } from "./rows.js";

/** A sparse matrix, stored by columns, and a fixed number of Gauss-Seidel sweeps from zero in place of its inverse. */
export class GaussSeidel implements AbsorbingFactorization {
  readonly values: Address;
  readonly factorCost: number;
  readonly solveCost: number;
  private readonly kernels: AllKernels;
  private readonly size: number;
  private readonly rows: Address;
  private readonly positions: Address;
  private readonly scales: Address;
  private readonly residual: Address;

  constructor(
    workspace: Workspace,
    pattern: Pattern,
    private readonly sweeps: number,
  ) {
    const { size } = pattern;
    const { starts, columns, positions } = byRows(pattern);
    const entries = columns.length;
    const offStarts = workspace.indices(size + 1);
    const offColumns = workspace.indices(entries - size);
    const rotated = workspace.indices(entries);
    // Each row is rotated to begin at its diagonal, so that it ends with the unknown found last.
    for (let row = 0; row < size; row++) {
      const end = starts[row + 1];
      let from = columns.indexOf(row, starts[row]);
      for (let to = starts[row]; to < end; to++) {
        rotated.view[to] = positions[from];
        if (to > starts[row]) offColumns.view[to - row - 1] = columns[from];
        if (++from === end) from = starts[row];
      }
      offStarts.view[row + 1] = end - row - 1;
    }
    this.kernels = allKernels(workspace.kernels);
    this.size = size;
    this.values = workspace.doubles(entries);
    this.rows = writeRows(
      workspace,
      offStarts.address,
      offColumns.address,
      workspace.doubles(entries - size),
    );
    this.positions = rotated.address;
    this.scales = workspace.doubles(size);
    this.residual = workspace.doubles(size);
    this.factorCost = 8 * entries;
    this.solveCost = 4 * entries * sweeps;
  }

  factor(rowScales: Address): number {
    return this.kernels.divideRows(this.size, this.rows, this.positions, this.values, rowScales, this.scales);
  }

  apply(rightSide: Address, x: Address): void {
    const { kernels, size, rows, scales } = this;
    kernels.fill(size, 0, x);
    for (let sweep = 0; sweep < this.sweeps; sweep++) kernels.sweepForward(size, rows, scales, rightSide, x);
  }

  /** The transpose of forward sweeps with a matrix is as many backward sweeps with its transpose. */
  applyTransposed(rightSide: Address, x: Address): void {
    const { kernels, size, rows, residual } = this;
    kernels.copy(size, rightSide, residual);
    kernels.fill(size, 0, x);
    for (let sweep = 0; sweep < this.sweeps; sweep++) kernels.sweepTransposed(size, rows, true, residual, x);
    kernels.multiply(size, x, this.scales, x);
  }
}
