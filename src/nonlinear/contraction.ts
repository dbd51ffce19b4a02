import type { Model } from "../model/model.js";
import type { Address } from "../wasm/kernels/index.js";
import type { Vector } from "../wasm/workspace.js";

/** An iteration is abandoned above this contraction rate (IDA guide, section 2.1). */
export const MAX_CONTRACTION_RATE = 0.9;

/** A known error counts as removed at this share of its largest entry, which is a quarter of its smallest. */
export const REMOVED = 0.05;

/** Within this many roundings of y, an update or a residual is noise (IDA guide, section 2.1). */
export const NOISE_ROUNDINGS = 100;

/**
 * Whether the error left after an update of size `norm`, θ/(1 − θ)·norm, is within `tolerance` (Hairer and Wanner,
 * IV.8). A rate θ that is unknown, or measured on noise, counts as the worst that is allowed.
 */
export function isWithin(tolerance: number, norm: number, rate = MAX_CONTRACTION_RATE): boolean {
  const bounded = rate < MAX_CONTRACTION_RATE ? rate : MAX_CONTRACTION_RATE;
  return bounded * norm <= tolerance * (1 - bounded);
}

/** An iteration x ← x − P⁻¹·(A·x − b). */
export interface StationaryIteration {
  /** Returns P⁻¹·A·error, or 0 if that cannot be formed. `norm` is the largest weighted entry of `error`. */
  updateFor(error: Address, norm: number): Address;
}

/**
 * Runs an iteration on a known error, which is the power method on I − P⁻¹·A. Its ordinary updates cannot show a mode
 * in which P is far too large, since they are tiny there. The known error stays in such a mode.
 */
export class ContractionProbe {
  /** The worst rate of the last measurement, NaN if it could not be made, and its iterations. */
  rate = 0;
  iterations = 0;
  private error: Vector | undefined;

  constructor(private readonly model: Model) {}

  /** Whether the iteration removes an error of about one tolerance, with the signs of y, from every entry. */
  contracts(iteration: StationaryIteration, y: Address, weights: Address): boolean {
    const { kernels, reductions, size, workspace } = this.model;
    const error = (this.error ??= workspace.vector(size)).address;
    kernels.seedError(size, reductions.offset, y, weights, error);
    this.rate = this.iterations = 0;
    for (let norm = 1; norm > REMOVED;) {
      const update = iteration.updateFor(error, norm);
      const left = update ? reductions.maximum(kernels.removeError(size, update, weights, error)) : NaN;
      const rate = left / norm;
      this.rate = Math.max(this.rate, rate);
      // Where one variable drives another, the first iteration can move the error there and enlarge it.
      if (!(rate <= (this.iterations++ > 0 ? MAX_CONTRACTION_RATE : Number.MAX_VALUE))) return false;
      norm = left;
    }
    return true;
  }
}
