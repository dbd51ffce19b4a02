import { weyl } from "../../core/weyl.js";
import type { Linearization } from "../../derivatives/linearization.js";
import type { Vector } from "../../wasm/workspace.js";
import type { JacobianOperator } from "./jacobian-operator.js";
import { ConvergenceMonitor, type KrylovMethod } from "./method.js";
import type { KrylovSpace } from "./space.js";

/** The entries of g lie between these. */
const LEAST_ENTRY = 0.1;
const LARGEST_ENTRY = LEAST_ENTRY + 1;

/** No entry of g − A·w may exceed this, which is small beside the entries of g and their differences. */
const LARGEST_RESIDUAL = 0.03;

/** The estimate is made again when it may be out by this factor. */
const MAX_FACTOR = 4;

/** And when a sharper one might have spared the solves a reduction by e to this power, a few times its own cost. */
const MAX_WASTE = 10;

/** Where ‖A⁻¹‖ exceeds this and w is not found, it is sought at that many times α, up to this often. */
const SHIFT = 16;
const MAX_SHIFTS = 3;

/**
 * Estimates ‖A⁻¹‖ for the scaled, left-preconditioned matrix A, so that ‖error‖ ≤ ‖A⁻¹‖·‖residual‖.
 *
 * An ordinary solve cannot: a mode that A all but annihilates leaves no trace in its residual, and never enters its
 * Krylov space. So this solves A·w = g for a positive, irregular g, in every entry. Such a mode keeps its part of g
 * in that residual until w has grown by the inverse of its eigenvalue. Where A⁻¹ has no negative entry, as for
 * diffusion, ‖w‖∞ gives ‖A⁻¹‖∞ to within the spread of g; elsewhere this is a step of inverse iteration.
 *
 * Nothing is assumed of how J changes. At each new point one product shows whether w still solves its system,
 * and if not, the iteration goes on from there. Every method here may overwrite `scratch` and the method's vectors.
 */
export class InverseNormEstimator {
  /** Whether w solved its system at the last point. */
  private valid = false;
  /** Set when the preconditioner or the scaling has been set up again since. */
  renewed = false;
  private estimate = 0;
  /** The α of the matrix that w belongs to, and the least in size at which w is sought. */
  private alpha = 0;
  private leastAlpha = 0;
  /** The size of α when w was last found. */
  private foundAlpha = 0;
  /**
   * The least size of α for which the preconditioner is set up. Made for a long step it can be indefinite, so that w is
   * not found, where one made for a shorter step still serves.
   */
  heldAlpha = 0;
  /** What a new estimate would be at least, and the logarithms of the excess over that, summed over solves. */
  private lowerBound = 0;
  private waste = 0;
  /** The error of a one-sided difference for A·g, and whether its cause has been looked for. */
  private productError = 0;
  private examined = false;
  /** The side of the last difference for A·w. */
  private side = 1;
  /** w and the right side that it solves for, both unweighted, and the weights when w was last sought. */
  private readonly solution: Vector;
  private readonly target: Vector;
  private readonly weights: Vector;
  /** g */
  private readonly rightSide: Vector;
  private readonly monitor = new ConvergenceMonitor();

  constructor(
    private readonly system: Linearization,
    private readonly space: KrylovSpace,
    private readonly operator: JacobianOperator,
    private readonly method: KrylovMethod,
    private readonly maxIterations: number,
  ) {
    this.solution = space.vector();
    this.target = space.vector();
    this.weights = space.vector();
    const { view } = (this.rightSide = space.vector());
    for (let i = 0; i < space.size; i++) view[i] = weyl(i + space.reductions.offset) - 1 + LEAST_ENTRY;
    this.monitor.keepsResidual = true;
  }

  /** At the system's α. Unless a mode of the equations grows as fast as α, ‖J(α)⁻¹·J(α′)‖ ≤ α′/α for α < α′. */
  get value(): number {
    return this.estimate * Math.max(1, Math.abs(this.alpha / this.system.alpha) || 1);
  }

  /** The share of x by which errors in the products may falsify it, whatever the residual says. */
  get uncertainty(): number {
    return this.productError * Math.max(1, this.value);
  }

  /** Learns from a solve that has iterated, and the lower bound on ‖A⁻¹‖ that it has `seen`. */
  review(seen: number, solved: boolean): void {
    const { value } = this;
    const excess = value / Math.max(1, seen, this.lowerBound);
    if (excess > 1) this.waste += Math.log(excess);
    if (solved) this.estimate *= Math.max(1, seen / value);
    else if (excess > MAX_FACTOR) {
      this.valid = false;
      this.leastAlpha /= SHIFT;
    }
  }

  /**
   * Makes the estimate again if α or the preconditioner has moved too far. Otherwise, with `verify`, it follows the
   * change in J. Returns false if there is no estimate.
   */
  update(verify: boolean, scratch: Vector): boolean {
    const { system, operator } = this;
    const alpha = Math.sign(system.alpha) * Math.max(Math.abs(system.alpha), this.leastAlpha, this.heldAlpha);
    // A central difference would average the two sides of a kink, so it must be justified again at each point.
    const usable = this.valid && !(verify && operator.central) && this.suits(alpha);
    const { renewed } = this;
    // Should a callback throw, w is left half made.
    this.valid = this.renewed = false;
    operator.alpha = this.alpha;
    try {
      const kept = usable && (!renewed || this.survivesRenewal());
      this.valid =
        (kept || this.search(alpha, scratch)) &&
        (!verify || this.follow(scratch)) &&
        (this.examined || this.uncertainty <= LARGEST_RESIDUAL || this.search(alpha, scratch));
    } finally {
      operator.alpha = undefined;
    }
    if (!this.valid) {
      // The last α that served may lie at the very edge, where the preconditioner is nearly singular.
      this.heldAlpha = this.foundAlpha > Math.abs(alpha) ? MAX_FACTOR * this.foundAlpha : 0;
      this.leastAlpha = 0;
    }
    return this.valid;
  }

  private suits(alpha: number): boolean {
    const growth = alpha === this.alpha ? 1 : alpha / this.alpha;
    const sharpest = growth === 1 && this.lowerBound > 0;
    return growth > 0 && growth <= MAX_FACTOR && (sharpest || this.waste <= MAX_WASTE);
  }

  /** A new preconditioner turns A·w from g into another vector. If that is not much smaller, the estimate holds. */
  private survivesRenewal(): boolean {
    const { space, method, weights, target } = this;
    if (!this.multiply()) return false;
    const { kernels, size, reductions } = space;
    const ratios = method.spare.address;
    kernels.divide(size, method.residual.address, this.operator.weights, target.address);
    kernels.multiply(size, target.address, weights.address, ratios);
    kernels.divide(size, ratios, this.rightSide.address, ratios);
    if (reductions.largest(ratios) > MAX_FACTOR) this.lowerBound = 0;
    return !reductions.any(kernels.minimum(size, ratios) < 1 / MAX_FACTOR);
  }

  /** A larger α moves the small eigenvalues away from zero, and `value` allows for it. */
  private search(alpha: number, scratch: Vector): boolean {
    for (let shifts = 0; !this.measure(alpha, scratch); shifts++) {
      if (shifts === MAX_SHIFTS || alpha === 0 || !(this.monitor.inverseNorm > SHIFT)) return false;
      alpha *= SHIFT;
      this.leastAlpha = Math.abs(alpha);
    }
    this.foundAlpha = Math.abs(alpha);
    this.lowerBound = this.estimate;
    this.waste = 0;
    return true;
  }

  private measure(alpha: number, scratch: Vector): boolean {
    const { space, operator, rightSide } = this;
    const { kernels, size } = space;
    const norm = space.reductions.rootMean(kernels.dot(size, rightSide.address, rightSide.address));
    operator.alpha = alpha;
    operator.central = false;
    this.productError = Math.max(Number.EPSILON, this.asymmetry(norm));
    this.examined = this.uncertainty > LARGEST_RESIDUAL;
    // Central differences remove an error from curvature, which is in proportion to the step, but none from rounding
    // or a kink. A kink can pass for curvature at one other step, but not at both a longer and a shorter one.
    operator.central =
      this.examined &&
      this.asymmetry(norm / 2) > 1.5 * this.productError &&
      this.asymmetry(norm * 2) > this.productError / 4;
    this.alpha = alpha;
    this.side = operator.sign;
    kernels.copy(size, operator.weights, this.weights.address);
    kernels.divide(size, rightSide.address, operator.weights, this.target.address);
    if (this.findResidual() < norm / 2) {
      // The last w is a good start.
      this.estimate = Math.max(this.lowerBound, this.size(this.method.spare));
      return this.iterate(space.norm, scratch);
    }
    this.estimate = 0;
    kernels.fill(size, 0, this.solution.address);
    space.copy(rightSide, this.method.residual);
    return this.iterate(norm, scratch);
  }

  /** How far the forward and backward differences for A·g lie apart, with a step inversely as `norm`. */
  private asymmetry(norm: number): number {
    const { space, operator } = this;
    const { residual, spare } = this.method;
    if (!operator.offset) return 0;
    for (const out of [residual, spare]) {
      space.apply(1, this.rightSide, norm, out, out);
      operator.sign *= -1;
    }
    space.sum(1, residual, -1, spare, spare);
    return space.reductions.largest(spare.address) || 0;
  }

  /** Makes w solve its system again. At a kink a stiffness may be missing on one side alone, so the sides take turns. */
  private follow(scratch: Vector): boolean {
    const { operator } = this;
    const { sign } = operator;
    const before = this.estimate;
    operator.sign = this.side = -this.side;
    try {
      if (!this.iterate(this.findResidual(), scratch)) return false;
    } finally {
      operator.sign = sign;
    }
    // A stiffness that has gone may come back.
    if (this.estimate > before) this.lowerBound = 0;
    return true;
  }

  /** Writes A·w into the method's residual. Returns false if that is not finite, or w is zero. */
  private multiply(): boolean {
    const { space, operator, solution } = this;
    const { residual, spare } = this.method;
    space.weigh(1, solution, 0, operator.weights, spare, spare);
    space.apply(1, spare, space.norm, residual, residual);
    return space.norm < Infinity;
  }

  /** Writes the true residual of w, and returns its norm. */
  private findResidual(): number {
    const { space } = this;
    const { residual, spare } = this.method;
    if (!this.multiply()) return NaN;
    space.kernels.multiply(space.size, this.target.address, this.operator.weights, spare.address);
    space.sum(1, spare, -1, residual, residual);
    return space.norm;
  }

  /** ‖w‖∞/‖g‖∞ */
  private size(scratch: Vector): number {
    const { kernels, size, reductions } = this.space;
    kernels.multiply(size, this.solution.address, this.weights.address, scratch.address);
    return reductions.largest(scratch.address) / LARGEST_ENTRY;
  }

  /** Improves w until the method's residual, which has this norm, is small in every entry. */
  private iterate(norm: number, scratch: Vector): boolean {
    const { space, method, monitor, solution, weights } = this;
    const { kernels, size, reductions } = space;
    const present = this.operator.weights;
    for (let left = this.maxIterations; norm !== 0; norm = monitor.residual) {
      if (!(norm < Infinity)) return false;
      kernels.divide(size, method.residual.address, present, scratch.address);
      kernels.multiply(size, scratch.address, weights.address, scratch.address);
      const excess = reductions.largest(scratch.address) / LARGEST_RESIDUAL;
      if (excess <= 1) break;
      if (left <= 0) return false;
      monitor.begin(norm);
      monitor.tolerance = Number.MAX_VALUE;
      monitor.residualGoal = norm / Math.max(2, excess);
      monitor.maxIterations = left;
      kernels.fill(size, 0, scratch.address);
      method.iterate(scratch, monitor);
      left -= monitor.iterations;
      if (!monitor.satisfied) return false;
      kernels.divide(size, scratch.address, present, scratch.address);
      kernels.linearSum(size, 1, solution.address, 1, scratch.address, solution.address);
      this.estimate = Math.max(this.estimate, monitor.inverseNorm, this.size(scratch));
    }
    return true;
  }
}
