import type { Address } from "../../wasm/kernels/index.js";
import { padded, type Vector } from "../../wasm/workspace.js";
import type { KrylovSpace } from "./space.js";

/** Classical Gram-Schmidt runs again when it leaves less than this share of a vector, which rounding has then tilted. */
const CANCELLATION = 1e-3;

/** Evenly spaced vectors. They keep their lengths, which saves the pass that would normalise each. */
export class Basis {
  readonly vectors: readonly Vector[];
  readonly norms: Float64Array;
  private readonly stride: number;
  private readonly factors: Vector;

  constructor(
    private readonly space: KrylovSpace,
    count: number,
  ) {
    const { workspace, size } = space;
    // The extra line keeps the vectors of a power-of-two system out of each other's cache sets.
    const length = padded(size) + (size % 512 === 0 ? 8 : 0);
    const block = workspace.vector(count * length);
    this.stride = 8 * length;
    this.vectors = Array.from({ length: count }, (_, k) => ({
      address: block.address + k * this.stride,
      view: block.view.subarray(k * length, k * length + size),
    }));
    this.norms = new Float64Array(count);
    this.factors = workspace.vector(count);
  }

  /**
   * Modified Gram-Schmidt: makes vector `last` orthogonal to those from `first` on, and writes its components along
   * them, from `column` on in `entries`. `product` is its dot product with vector `first`.
   */
  modified(first: number, last: number, product: number, entries: Float64Array, column: number): void {
    const { space, vectors, norms } = this;
    const next = vectors[last];
    for (let k = first; k < last; k++) {
      const component = (entries[column + k] = product / norms[k]);
      product = space.sum(1, next, -component / norms[k], vectors[k], next, vectors[k + 1]);
    }
    norms[last] = space.norm;
  }

  /** The same by classical Gram-Schmidt, which adds to `entries`. `norm` is that of vector `last`. */
  classical(first: number, last: number, norm: number, entries: Float64Array, column: number): void {
    const { norms, stride, factors } = this;
    const { kernels, size, reductions } = this.space;
    const count = last - first;
    const basis = this.vectors[first].address;
    const next = this.vectors[last].address;
    for (let pass = 0; pass < 2; pass++) {
      kernels.basisDots(size, count, basis, stride, next, factors.address);
      reductions.sumEach(factors.view, 0, count);
      for (let k = first; k < last; k++) {
        const component = factors.view[k - first] / reductions.wholeSize / norms[k];
        entries[column + k] += component;
        factors.view[k - first] = -component / norms[k];
      }
      norms[last] = reductions.rootMean(
        kernels.addBasis(size, count, basis, stride, factors.address, next, next),
      );
      if (!(norms[last] < CANCELLATION * norm)) return;
    }
  }

  /** z = x + the first `count` vectors, each divided by its entry of `norms`, times `components`. Returns its norm. */
  combine(count: number, components: Float64Array, norms: Float64Array, x: Address, z: Vector): number {
    const { kernels, size, reductions } = this.space;
    const { factors } = this;
    for (let k = 0; k < count; k++) factors.view[k] = components[k] && components[k] / norms[k];
    return reductions.rootMean(
      kernels.addBasis(size, count, this.vectors[0].address, this.stride, factors.address, x, z.address),
    );
  }
}
