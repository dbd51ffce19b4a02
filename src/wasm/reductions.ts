import type { Address, Kernels } from "./kernels/index.js";

/**
 * The one place where the kernels' local sums become norms of whole vectors, and where local findings become
 * decisions. A solve spread over processes overrides `sum` and `maximum`, and `sumEach` to send fewer messages.
 */
export class Reductions {
  constructor(
    private readonly kernels: Kernels,
    /** The entries of a vector held here. */
    private readonly size: number,
    /** The entries of a whole vector. */
    readonly wholeSize: number = size,
  ) {}

  sum(local: number): number {
    return local;
  }

  /** Replaces each of `count` local sums, from `start` on, by its total. */
  sumEach(locals: Float64Array, start: number, count: number): void {
    for (let i = start; i < start + count; i++) locals[i] = this.sum(locals[i]);
  }

  maximum(local: number): number {
    return local;
  }

  /** Whether the finding holds anywhere. */
  any(local: boolean): boolean {
    return this.maximum(local ? 1 : 0) > 0;
  }

  /** The root mean square, from a local sum of squares. */
  rootMean(localSquares: number): number {
    return Math.sqrt(this.sum(localSquares) / this.wholeSize);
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
