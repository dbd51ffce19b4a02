import type { Vector } from "../../wasm/workspace.js";
import type { KrylovSpace } from "./space.js";

/** Below this share of the first residual, further directions are rounding and show gains that A does not have. */
const ROUNDING = 16 * Number.EPSILON;

/**
 * When a Krylov solve may stop, and how far it got. A small residual means a small error only as far as the
 * preconditioner is good, so the residual is multiplied by the gain: the largest ‖x‖/‖A·x‖ that has been seen.
 */
export class Progress {
  /** The error that x may keep. */
  tolerance = 0;
  /** A share of that, and a residual, to reach as well, as far as the iterations allowed go. */
  share = 1;
  aim = Infinity;
  /** Whether a solve that is satisfied may go on to an x that is likely to be better, but has no known residual. */
  polishes = false;
  /** Whether the method's `residual` must hold the last residual of a solve that is satisfied. */
  keepsResidual = false;
  maxIterations = 0;
  iterations = 0;
  /** The norms of the first residual and the latest. */
  first = 0;
  residual = 0;
  /** The gain known from earlier solves, and that seen in this one. */
  knownGain = 0;
  gain = 0;
  /** The largest ‖A·x‖/‖x‖ seen in the last solve that iterated. */
  stretch = 0;

  get error(): number {
    return this.residual * Math.max(1, this.gain, this.knownGain);
  }

  get converged(): boolean {
    return this.error <= this.tolerance;
  }

  get satisfied(): boolean {
    const share = this.residual <= ROUNDING * this.first ? 1 : this.share;
    return this.error <= share * this.tolerance && this.residual <= this.aim;
  }

  get exhausted(): boolean {
    return this.iterations >= this.maxIterations || !(this.residual < Infinity);
  }

  begin(residual: number): void {
    this.first = this.residual = residual;
    this.iterations = this.gain = 0;
  }

  observe(gain: number): void {
    if (gain > this.gain) this.gain = gain;
  }

  /** Takes note of a product, by the norms of a direction and its image. */
  compare(direction: number, image: number): void {
    this.observe(direction / image);
    if (image > this.stretch * direction) this.stretch = image / direction;
  }

  /** Takes note of a new x, by its norm and that of its residual. */
  advance(solution: number, residual: number): void {
    this.residual = solution < Infinity ? residual : NaN;
    this.observe(solution / (this.first + residual));
  }
}

/** The two-sided methods divide by cosines, and start afresh rather than use one below this. */
export const BREAKDOWN = 1e-10;

/** A Krylov method with its vectors. */
export interface KrylovMethod {
  /** Holds the first residual when `iterate` is called. */
  readonly residual: Vector;
  /** Another vector that is free between solves. */
  readonly spare: Vector;
  /** Improves x, which is weighted and starts at zero, until `progress` is satisfied or no more can be done. */
  iterate(x: Vector, progress: Progress): void;
}

/** Solves for x, once `space.start` has written the method's residual and `progress` has begun with its norm. */
export function solveFromStart(
  space: KrylovSpace,
  method: KrylovMethod,
  progress: Progress,
  x: Vector,
): boolean {
  const { kernels, size } = space;
  kernels.fill(size, 0, x.address);
  progress.stretch = 0;
  if (progress.first > 0 && progress.first < Infinity) method.iterate(x, progress);
  kernels.divide(size, x.address, space.operator.weights, x.address);
  // A factor that is not finite spoils the padding too.
  kernels.fill(size % 2, 0, x.address + 8 * size);
  return progress.converged;
}
