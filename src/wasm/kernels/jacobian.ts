import type { Address } from "./address.js";

/**
 * A `layout` is the address of these 32-bit integers, which say where a square matrix keeps its entries.
 * With `columnStarts` zero, entry (row, column) is number offset + row + column·stride, within the two widths.
 * Otherwise the storage is compressed sparse columns, and includes the diagonal. `columnIndices` then has the column
 * of each entry, so that one loop can pass them all: short, uneven columns would each cost a mispredicted branch.
 */
export const LAYOUT_FIELDS = {
  size: 0,
  lower: 1,
  upper: 2,
  offset: 3,
  stride: 4,
  columnStarts: 5,
  rowIndices: 6,
  columnIndices: 7,
};

/** Difference quotients and the assembly of ∂F/∂y + α·∂F/∂y′, for dense, band and sparse storage alike. */
export interface JacobianKernels {
  /**
   * |increments| = max(√ε·|y|, √ε·|stepSize·y′|, floor, min(1/weights, ceiling)).
   * They point away from zero, where domains such as that of √y end.
   */
  chooseIncrements(
    n: number,
    stepSize: number,
    ceiling: number,
    floor: number,
    y: Address,
    yp: Address,
    weights: Address,
    increments: Address,
  ): void;
  /**
   * x += factor·increments in the listed columns; `taken` gets the changes as rounding left them.
   * Returns the largest change relative to |x| + |reach·slopes|, where x is not zero.
   */
  perturbColumns(
    count: number,
    columns: Address,
    factor: number,
    increments: Address,
    x: Address,
    taken: Address,
    reach: number,
    slopes: Address,
  ): number;
  /**
   * Stores q = (perturbed − base)/taken in the listed columns, or if `extrapolate` is 1, twice their present
   * entries less q. Returns the sum of what it stored, which shows whether all is finite.
   */
  storeDifferences(
    layout: Address,
    count: number,
    columns: Address,
    taken: Address,
    perturbed: Address,
    base: Address,
    extrapolate: number,
    values: Address,
  ): number;
  /** out = A·x, or |A|·|x| if `absolute` is 1. */
  multiplyMatrix(layout: Address, values: Address, absolute: number, x: Address, out: Address): void;
  /** scales ≈ 1/(stateSums + |alpha|·massSums), as powers of two so that they add no rounding. All are padded. */
  chooseRowScales(n: number, stateSums: Address, alpha: number, massSums: Address, scales: Address): void;
  /**
   * target = diag(scales)·(state + alpha·mass + alpha·diag(massDiagonal)); either mass may be 0 for none.
   * The two layouts hold the same entries.
   */
  assemble(
    layout: Address,
    state: Address,
    alpha: number,
    mass: Address,
    massDiagonal: Address,
    scales: Address,
    targetLayout: Address,
    target: Address,
  ): void;
}
