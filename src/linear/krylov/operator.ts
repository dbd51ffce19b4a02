import type { Address } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";

/** Where a preconditioner acts: P⁻¹·A, A·P⁻¹, or one factor of it on each side. */
export type Side = "none" | "left" | "right" | "both";

/** All that a Krylov method knows of the system A·x = b. All vectors are padded. */
export interface Operator {
  readonly side: Side;
  /** Whether `precondition` may overwrite its r. */
  readonly overwrites?: boolean;
  /** An error in x counts by its root mean square times these. */
  readonly weights: Address;
  /** Brings a residual, after any left preconditioner, to the size of the weighted error that causes it. */
  readonly scales: Address;
  /** What `multiply` leaves in its result besides the product, to be taken off in the next pass; 0 for nothing. */
  readonly offset: Address;
  /**
   * Writes out = offset + step·A·(v/weights) for a step of its own choice, and returns that. `norm` is the root mean
   * square of v, and `shortening` is 1, or what to multiply a difference's step by since the last was not finite.
   */
  multiply(v: Vector, norm: number, out: Vector, shortening: number): number;
  /** z = P⁻¹·r for another vector r. Returns false if that failed. */
  precondition(r: Vector, z: Vector, side: "left" | "right"): boolean;
}
