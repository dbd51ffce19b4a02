import type { Address } from "./address.js";

/** Work on a state (y, y′). All vectors are padded. */
export interface StateKernels {
  /** Copies y and y′ to where a callback sees them, and fills `out` with NaN so that an unwritten entry shows. */
  stage(n: number, y: Address, yp: Address, stagedY: Address, stagedYp: Address, out: Address): void;
  /** Writes six padded vectors end to end: y ± step·dy, y′ ± step·dy′, and p ± step·dp, which has `count` entries. */
  displace(
    n: number,
    count: number,
    step: number,
    y: Address,
    dy: Address,
    yp: Address,
    dyp: Address,
    p: Address,
    dp: Address,
    out: Address,
  ): void;
  /** to = (to − from)/span. Returns 1 if that is finite, else 0. */
  quotient(n: number, span: number, from: Address, to: Address): number;
  /** 1 if x and y hold the same bits, else 0. */
  identical(n: number, x: Address, y: Address): number;
  /** weights = 1/(rtol·|y| + atol), where the padding of `atol` is 1. Returns Σ (y·weights)². */
  errorWeights(n: number, rtol: number, atol: Address, y: Address, weights: Address): number;
  /**
   * Moves each entry of y that breaks its constraint (coded as for `constraintMask`) to zero, or for a strict
   * one to a tenth of `previous`. `shift` gets the old y less the new. Returns how many moved.
   */
  project(n: number, constraints: Address, previous: Address, y: Address, shift: Address): number;
}
