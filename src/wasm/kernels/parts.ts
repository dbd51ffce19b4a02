import type { Address } from "./address.js";

/**
 * The kernels of assembly/parts.ts: the steps of `denseFactor` and `denseSolve`, which threads share out. Put together
 * they give the same bits as the whole, which is their oracle. A `step` is the bytes from one column to the next, and
 * ranges of rows and columns start on multiples of four.
 */
export interface DensePartKernels {
  /** Factors the columns from `first` up to `end`, which all earlier ones have updated. Returns as `denseFactor`. */
  factorColumns(
    first: number,
    end: number,
    n: number,
    step: number,
    matrix: Address,
    pivots: Address,
    scratch: Address,
  ): number;
  /** Applies the factored columns at `left`, from `first` up to `middle`, to those at `right`: to U, and `below` more rows. */
  updateColumns(
    first: number,
    middle: number,
    columns: number,
    below: number,
    step: number,
    left: Address,
    right: Address,
    pivots: Address,
    scratch: Address,
  ): void;
  /** C −= A·B. `scratch` holds 512 doubles. */
  subtractProduct(
    rows: number,
    columns: number,
    depth: number,
    a: Address,
    aStep: number,
    b: Address,
    bStep: number,
    c: Address,
    cStep: number,
    scratch: Address,
  ): void;
  /** Swaps rows k and `pivots[k]`, for k from `first` up to `end`, in each of `columns` columns. */
  swapRows(first: number, end: number, pivots: Address, columns: number, step: number, matrix: Address): void;
  /** Zeroes the rows and columns that pad the matrix to whole blocks. */
  clearPadding(n: number, step: number, matrix: Address): void;
  /** work = P·x, padded with zeros to whole blocks. */
  permuteInto(n: number, pivots: Address, x: Address, work: Address): void;
  /**
   * Takes L's columns from `first` up to `end`, times their unknowns, from the rows of x from `from` up to `to`.
   * If those rows come next, it also solves for them.
   */
  forwardRows(
    first: number,
    end: number,
    from: number,
    to: number,
    step: number,
    matrix: Address,
    x: Address,
  ): void;
  /** As `forwardRows`, with U. */
  backwardRows(
    first: number,
    end: number,
    from: number,
    to: number,
    step: number,
    matrix: Address,
    x: Address,
  ): void;
}

export type PartKernels = DensePartKernels;
