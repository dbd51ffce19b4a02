import type { Address } from "./address.js";

/** The passes of Newton's convergence test. All vectors are padded. */
export interface ConvergenceKernels {
  /** Copies `residual` to `previous`, and then does as `stage`. */
  restage(
    n: number,
    y: Address,
    yp: Address,
    stagedY: Address,
    stagedYp: Address,
    residual: Address,
    previous: Address,
  ): void;
  /**
   * Compares each row's residual r with the `previous` one, r₀. The update achieved the share q = min(1, |r − r₀|/|r₀|)
   * of its aim, and the error left is at most b = |r·weights/(alpha·mass)|/q. Where |r| ≤ noise·rowSums, q counts as 1,
   * and b as 0 if the row has no mass. The defect d = |r − kept·r₀| is what a true matrix would not have left.
   * `levels` holds the largest d of late, negated where the row is suspect. Where b > 1, a row is suspect if q < 1/20 or
   * d is 8 times its level; and it has stalled if it was suspect, and q < 1/20 or d is within a 20th of its level.
   * `findings` gets Σ b², and a positive number each if a row is suspect, has stalled, or has b = 0 though r is not.
   */
  examineRows(
    n: number,
    residual: Address,
    previous: Address,
    kept: number,
    alpha: number,
    mass: Address,
    weights: Address,
    noise: number,
    rowSums: Address,
    levels: Address,
    findings: Address,
  ): void;
  /**
   * error = ±(0.2 + 0.8·u)/weights with the sign of y, or 0 where a weight is. u is the Weyl sequence of the golden
   * ratio, in [0, 1), from its number `offset` + 1 on.
   */
  seedError(n: number, offset: number, y: Address, weights: Address, error: Address): void;
  /** stagedY = y + size·error, and stagedYp = yp + alpha·(stagedY − y). */
  plantError(
    n: number,
    size: number,
    alpha: number,
    error: Address,
    y: Address,
    yp: Address,
    stagedY: Address,
    stagedYp: Address,
  ): void;
  /** error −= update. Returns the largest |error·weights|, or NaN if one is. */
  removeError(n: number, update: Address, weights: Address, error: Address): number;
}
