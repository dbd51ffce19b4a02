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

/** The steps of `wideBandFactor` and `wideBandSolve`. A window holds a block of four columns while it is updated. */
export interface BandPartKernels {
  /** Fills the window of the block at column `k`, and applies the blocks before column `done` ≥ k − upper. */
  prepareBandBlock(
    k: number,
    done: number,
    n: number,
    lower: number,
    upper: number,
    stride: number,
    matrix: Address,
    records: Address,
    window: Address,
  ): void;
  /** Completes the blocks from `first` up to `end`, which were prepared with `done`. Returns as `wideBandFactor`. */
  finishBandBlocks(
    first: number,
    end: number,
    done: number,
    n: number,
    lower: number,
    stride: number,
    matrix: Address,
    records: Address,
    windows: Address,
    windowBytes: number,
  ): number;
  /**
   * The first index from `from` up to `to` at which no entry joins the unknowns before to the rest, or 0.
   * Entry (row, column) is double `row + column * stride` from `origin`.
   */
  findBandCut(
    from: number,
    to: number,
    n: number,
    lower: number,
    upper: number,
    stride: number,
    origin: Address,
  ): number;
  /** Solves for the unknowns between two cuts. `room` holds as many doubles, and 2·stride + 24 more. */
  solveBandPart(
    from: number,
    to: number,
    n: number,
    lower: number,
    stride: number,
    matrix: Address,
    records: Address,
    room: Address,
    x: Address,
  ): void;
}

/** The doubles of a sparse window before its working column of n + 2, all zero at first. */
export const SPARSE_WINDOW_HEAD = 8;

/** The steps of `sparseFactor`, whose first seven arguments are the 32-bit integers at `call`. */
export interface SparsePartKernels {
  /** Starts each column from `first` up to `end` in a window of its own, with the updates of the panels before `done`. */
  prepareSparseColumns(
    call: Address,
    first: number,
    end: number,
    done: number,
    windows: Address,
    windowBytes: number,
  ): void;
  /**
   * Completes those columns, and returns as `sparseFactor`. If `windowBytes` is 0, they have not been prepared, and
   * take turns in one window.
   */
  finishSparseColumns(
    call: Address,
    first: number,
    end: number,
    limit: number,
    windows: Address,
    windowBytes: number,
  ): number;
}

export interface PartKernels extends DensePartKernels, BandPartKernels, SparsePartKernels {}
