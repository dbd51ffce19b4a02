import type { Address } from "./address.js";

/**
 * The passes of the Krylov methods. Vectors are padded, and a result may be one of the inputs. The vectors of a
 * `basis` and the `columns` of a matrix are `stride` bytes apart.
 */
export interface KrylovKernels {
  /** Like `stage`, for the point y + d, y′ + alpha·d, where d = step·v/weights. */
  perturb(
    n: number,
    step: number,
    alpha: number,
    v: Address,
    weights: Address,
    y: Address,
    yp: Address,
    stagedY: Address,
    stagedYp: Address,
    out: Address,
  ): void;
  /** z = factor·(x − offset)·scales, where `offset` may be 0 for none. `sums` gets Σ z·other and Σ z². */
  weighWithDots(
    n: number,
    factor: number,
    x: Address,
    offset: Address,
    scales: Address,
    z: Address,
    other: Address,
    sums: Address,
  ): void;
  /** z = a·x + b·y. `sums` gets Σ z·other and Σ z². */
  sumWithDots(
    n: number,
    a: number,
    x: Address,
    b: number,
    y: Address,
    z: Address,
    other: Address,
    sums: Address,
  ): void;
  /** sums[k] = Σ basis[k]·x, for n ≥ 1 */
  basisDots(n: number, count: number, basis: Address, stride: number, x: Address, sums: Address): void;
  /** z = x + Σ factors[k]·basis[k], where `x` may be 0 for none. Returns Σ z². */
  addBasis(
    n: number,
    count: number,
    basis: Address,
    stride: number,
    factors: Address,
    x: Address,
    z: Address,
  ): number;
  /**
   * Applies the first `index` Givens rotations, stored as cosine and sine in turn, to that column of a Hessenberg
   * matrix. Then adds and applies the one that clears the entry below the diagonal, which is left unwritten.
   * Returns its sine.
   */
  rotateColumn(index: number, column: Address, rotations: Address): number;
  /** x = R⁻¹·x, for an upper triangular R. */
  solveTriangle(count: number, columns: Address, stride: number, x: Address): void;
}
