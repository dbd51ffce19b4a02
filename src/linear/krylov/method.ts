import type { Vector } from "../../wasm/workspace.js";
import type { KrylovSpace } from "./space.js";

/** Below this share of the first residual, further directions are rounding and overstate ‖A⁻¹‖. */
const ROUNDING = 16 * Number.EPSILON;

/**
 * When a Krylov solve may stop, and how far it got. A small residual means a small error only as far as the
 * preconditioner is good, so the test is ‖A⁻¹‖·‖residual‖ ≤ tolerance.
 */
export class ConvergenceMonitor {
  /** The error that x may keep. */
  tolerance = 0;
  /** A share of that, and a residual, to reach as well, as far as the iterations allowed go. */
  toleranceFactor = 1;
  residualGoal = Infinity;
  /** Whether a solve that is satisfied may add a step of Richardson's iteration, whose residual is not known. */
  postSmooths = false;
  /** Whether the method's `residual` must hold the last residual of a solve that is satisfied. */
  keepsResidual = false;
  maxIterations = 0;
  iterations = 0;
  /** The norms of the first residual and the latest. */
  first = 0;
  residual = 0;
  /** An estimate of ‖A⁻¹‖ made beforehand, and its lower bound from this solve: the largest ‖x‖/‖A·x‖ seen. */
  priorInverseNorm = 0;
  inverseNorm = 0;
  /** The largest ‖A·x‖/‖x‖ seen in the last solve that iterated. */
  operatorNorm = 0;

  get error(): number {
    return this.residual * Math.max(1, this.inverseNorm, this.priorInverseNorm);
  }

  get converged(): boolean {
    return this.error <= this.tolerance;
  }

  get satisfied(): boolean {
    const factor = this.residual <= ROUNDING * this.first ? 1 : this.toleranceFactor;
    return this.error <= factor * this.tolerance && this.residual <= this.residualGoal;
  }

  get exhausted(): boolean {
    return this.iterations >= this.maxIterations || !(this.residual < Infinity);
  }

  begin(residual: number): void {
    this.first = this.residual = residual;
    this.iterations = this.inverseNorm = 0;
  }

  observe(ratio: number): void {
    if (ratio > this.inverseNorm) this.inverseNorm = ratio;
  }

  /** Takes note of a product, by the norms of a direction and its image. */
  compare(direction: number, image: number): void {
    this.observe(direction / image);
    if (image > this.operatorNorm * direction) this.operatorNorm = image / direction;
  }

  /** Takes note of a new x, by its norm and that of its residual. */
  advance(solution: number, residual: number): void {
    this.residual = solution < Infinity ? residual : NaN;
    this.observe(solution / (this.first + residual));
  }
}

/** A Krylov method with its vectors. */
export interface KrylovMethod {
  /** Holds the first residual when `iterate` is called. */
  readonly residual: Vector;
  /** Another vector that is free between solves. */
  readonly spare: Vector;
  /** Improves x, which is weighted and starts at zero, until `monitor` is satisfied or no more can be done. */
  iterate(x: Vector, monitor: ConvergenceMonitor): void;
}

/** Solves for x, once `space.start` has written the method's residual and `monitor` has begun with its norm. */
export function solveFromStart(
  space: KrylovSpace,
  method: KrylovMethod,
  monitor: ConvergenceMonitor,
  x: Vector,
): boolean {
  const { kernels, size } = space;
  kernels.fill(size, 0, x.address);
  monitor.operatorNorm = 0;
  if (monitor.first > 0 && monitor.first < Infinity) method.iterate(x, monitor);
  kernels.divide(size, x.address, space.operator.weights, x.address);
  // A factor that is not finite spoils the padding too.
  kernels.fill(size % 2, 0, x.address + 8 * size);
  return monitor.converged;
}
