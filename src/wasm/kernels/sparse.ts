import type { Address } from "./address.js";

/** The most pivots in a panel. */
export const PANEL_WIDTH = 4;
/** An entry of a lone pivot: its value, the address in `work` of its other unknown, and that of the pivot's. */
export const SINGLE_BYTES = 16;
/** Two lines of a panel: four values each, and then the addresses in `work` of their two unknowns. */
export const LINE_PAIR_BYTES = 72;
/** The integers in a record of `steps`. */
export const STEP_LENGTH = 8;

/**
 * P·A·Q = L·D·U, where L and the transpose of U have unit diagonals and are stored alike, each as one stream.
 * A pivot is either alone, with a list of single entries, or in a panel of two to four that share their lines
 * (rows of L, columns of U). A panel's first four lines are its own triangle. Values that a panel does not use
 * are zero, and lines that it does not use point to `work[n]`. `work` holds n + 2 doubles.
 */
export interface SparseKernels {
  /**
   * Computes the factors, a column at a time. Entry k of `values` belongs at the address `places[k]` in `work`.
   * A record of `steps` holds the start and end of: the panel's unknowns in `work`; its part of L; the column's
   * entry numbers. Then comes the end of the column's `updates`, each of which is the address of the record of an
   * earlier panel and the address in U of what that panel gives.
   *
   * Returns −1, or the first step that has no usable pivot, a nonzero entry placed at `work[n]`, a multiplier
   * not below `limit`, or an entry of D·U not below `limit` times the largest in its column of A.
   */
  sparseFactor(
    n: number,
    steps: Address,
    updates: Address,
    places: Address,
    values: Address,
    reciprocals: Address,
    work: Address,
    limit: number,
  ): number;
  /**
   * Solves with the factors, or with their transposes if `transposed` is 1. Step k takes the double `sources[k]`
   * bytes into `x`, and gives the one `targets[k]` bytes in.
   * Each of the `count` segments, and one more that ends them, is three addresses: a panel's
   * unknowns in `work`, or 0 for a run of single entries; its start in L; its start in U.
   */
  sparseSolve(
    n: number,
    count: number,
    segments: Address,
    transposed: number,
    sources: Address,
    targets: Address,
    reciprocals: Address,
    work: Address,
    x: Address,
  ): void;
  /** Multiplies each row by its entry of `scales`, set here to 1/Σ|values|, or to 1 if that is 0 or not finite. */
  sparseScaleRows(n: number, count: number, rows: Address, values: Address, scales: Address): void;
}
