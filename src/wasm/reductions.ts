import type { Address, Kernels } from "./kernels/index.js";

/**
 * The one place where the kernels' local sums become norms of whole vectors, and where local findings become
 * decisions. A solve spread over processes overrides `sum`, `sumEach`, `maximum`, `first` and `worst`.
 */
export class Reductions {
  private readonly inverseSize: number;

  constructor(
    private readonly kernels: Kernels,
    /** The entries of a vector held here. */
    private readonly size: number,
    /** The entries of a whole vector. */
    readonly wholeSize: number = size,
    /** The entries of a whole vector that come before those held here. */
    readonly offset: number = 0,
  ) {
    this.inverseSize = 1 / wholeSize;
  }

  sum(local: number): number {
    return local;
  }

  /** Replaces each of `count` local sums, from `start` on, by its total. */
  sumEach(_locals: Float64Array, _start: number, _count: number): void {
    // With one process, they are the totals.
  }

  maximum(local: number): number {
    return local;
  }

  /** From the index of a local finding, or −1 for none: that of the first anywhere, or Infinity if it is not here. */
  first(index: number): number {
    return index;
  }

  /** The index of the entry here that is largest in size, for a message. It is no reduction. */
  worst(sizes: Float64Array): number {
    return sizes.reduce((worst, size, i) => (Math.abs(size) > Math.abs(sizes[worst]) ? i : worst), 0);
  }

  /** Whether the finding holds anywhere. */
  any(local: boolean): boolean {
    return this.maximum(local ? 1 : 0) > 0;
  }

  /** The root mean square, from a local sum of squares. */
  rootMean(localSquares: number): number {
    return Math.sqrt(this.sum(localSquares) * this.inverseSize);
  }

  /** The weighted root-mean-square norm (IDA guide, section 2.1). */
  norm(x: Address, weights: Address): number {
    return this.rootMean(this.kernels.weightedSquares(this.size, x, weights));
  }

  largest(x: Address): number {
    return this.maximum(this.kernels.maxAbsolute(this.size, x));
  }

  isFinite(x: Address): boolean {
    return !this.any(!(this.kernels.maxAbsolute(this.size, x) < Infinity));
  }
}
