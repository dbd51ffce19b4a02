import type { Vector } from "../../wasm/workspace.js";
import { Basis } from "./basis.js";
import type { KrylovMethod, ConvergenceMonitor } from "./method.js";
import type { KrylovSpace } from "./space.js";

/** A cycle that leaves more than this share of its residual has stagnated: the next would repeat it. */
const STAGNATION = 0.999;

export interface GmresSettings {
  readonly maxKrylov: number;
  readonly classical: boolean;
  readonly orthogonalizeAgainst: number;
  /** Whether the directions are stored, so that a right preconditioner may differ from one call to the next. */
  readonly flexible: boolean;
}

/** Restarted GMRES (Saad and Schultz 1986), and its flexible form (Saad 1993). */
export class Gmres implements KrylovMethod {
  readonly residual: Vector;
  readonly spare: Vector;
  private readonly dimension: number;
  private readonly basis: Basis;
  /** After a right preconditioner: all of them if flexible, else the latest. */
  private readonly directions: Basis;
  /** The norm of the direction that each unit basis vector gives. */
  private readonly lengths: Float64Array;
  /** By columns of `dimension` + 1; the rotations make it triangular. */
  private readonly hessenberg: Vector;
  private readonly rotations: Vector;
  /** The first residual in the rotated basis, and then the solution in the basis. */
  private readonly components: Vector;
  private readonly probe: Vector;
  /** The multiple of the latest basis vector whose image comes closest to that vector. */
  private relaxation = 0;

  constructor(
    private readonly space: KrylovSpace,
    private readonly settings: GmresSettings,
  ) {
    const { workspace } = space;
    const dimension = (this.dimension = Math.min(settings.maxKrylov, space.reductions.wholeSize));
    this.basis = new Basis(space, dimension + 1);
    this.directions = space.right ? new Basis(space, settings.flexible ? dimension : 1) : this.basis;
    [this.residual, this.spare] = this.basis.vectors;
    this.lengths = new Float64Array(dimension);
    this.hessenberg = workspace.vector(dimension * (dimension + 1));
    this.rotations = workspace.vector(2 * dimension);
    this.components = workspace.vector(dimension + 1);
    this.probe = workspace.vector(dimension + 1);
  }

  iterate(x: Vector, monitor: ConvergenceMonitor): void {
    // An incomplete basis is not orthogonal, so the residual's norm is only an estimate until it is formed.
    const complete = this.settings.orthogonalizeAgainst >= this.dimension;
    for (;;) {
      const before = (this.basis.norms[0] = this.components.view[0] = monitor.residual);
      let count = 0;
      while (count < this.dimension && this.extend(count, monitor)) {
        count++;
        if (monitor.satisfied || monitor.exhausted) break;
      }
      if (count === 0) return;
      const remainder = this.components.view[count];
      const smoothed = complete && monitor.postSmooths && monitor.satisfied && !this.space.right;
      monitor.advance(
        smoothed ? this.updateAndSmooth(count, remainder, x) : this.update(count, x),
        monitor.residual,
      );
      if (complete && !monitor.keepsResidual && (monitor.satisfied || monitor.exhausted)) return;
      if (monitor.residual > 0) monitor.residual = this.formResidual(count, remainder);
      // The size of x has shown a larger ‖A⁻¹‖. The next cycle starts from the x that has this residual.
      if (smoothed && remainder !== 0) this.space.sum(1, x, -this.relaxation, this.residual, x);
      if (monitor.satisfied || monitor.exhausted || monitor.residual > STAGNATION * before) return;
    }
  }

  /** One step of Arnoldi's process. Returns false if it gave no new direction. */
  private extend(index: number, monitor: ConvergenceMonitor): boolean {
    const { space, basis, settings, hessenberg } = this;
    const { vectors, norms } = basis;
    const first = Math.max(0, index + 1 - settings.orthogonalizeAgainst);
    const stored = this.directions.vectors[settings.flexible ? index : 0];
    const direction = space.direction(vectors[index], norms[index], stored);
    this.lengths[index] = space.norm / norms[index];
    monitor.iterations++;
    const product = space.apply(1 / norms[index], direction, space.norm, vectors[index + 1], vectors[first]);
    if (!(space.norm < Infinity)) return this.abandon(monitor);

    const imageNorm = space.norm;
    monitor.compare(this.lengths[index], imageNorm);
    const entries = hessenberg.view;
    const column = index * (this.dimension + 1);
    for (let k = 0; k <= index; k++) entries[column + k] = 0;
    if (settings.classical) basis.classical(first, index + 1, space.norm, entries, column);
    else basis.modified(first, index + 1, product, entries, column);
    this.relaxation = entries[column + index] / imageNorm ** 2;
    entries[column + index + 1] = norms[index + 1];
    const sine = space.kernels.rotateColumn(index, hessenberg.address + 8 * column, this.rotations.address);
    if (!(entries[column + index] > 0)) return this.abandon(monitor);

    const components = this.components.view;
    components[index + 1] = -sine * components[index];
    components[index] *= this.rotations.view[2 * index];
    monitor.residual = Math.abs(components[index + 1]);
    monitor.observe(this.latestAmplification(index));
    return true;
  }

  /** The operator has failed or is singular, so no residual bounds the error of x. */
  private abandon(monitor: ConvergenceMonitor): false {
    monitor.observe(Infinity);
    monitor.maxIterations = monitor.iterations;
    return false;
  }

  /** How far x moves for each unit by which the latest step changed the residual: the last column of R⁻¹. */
  private latestAmplification(index: number): number {
    const probe = this.probe.view;
    for (let k = 0; k <= index; k++) probe[k] = k === index ? 1 : 0;
    this.solveTriangle(index + 1, this.probe);
    let squares = 0;
    for (let k = 0; k <= index; k++) squares += (probe[k] * this.lengths[k]) ** 2;
    return Math.sqrt(squares);
  }

  private solveTriangle(count: number, x: Vector): void {
    this.space.kernels.solveTriangle(count, this.hessenberg.address, 8 * (this.dimension + 1), x.address);
  }

  /** Adds the cycle's least-squares solution to x, and returns the norm of x. */
  private update(count: number, x: Vector): number {
    const { space, basis, directions, components } = this;
    this.solveTriangle(count, components);
    if (!space.right || this.settings.flexible)
      return directions.combine(count, components.view, basis.norms, x.address, x);
    const [sum] = directions.vectors;
    const norm = basis.combine(count, components.view, basis.norms, 0, sum);
    // The preconditioner gets a copy, so its result can take the place of the sum.
    space.direction(sum, norm, sum);
    if (space.norm < Infinity) space.sum(1, x, 1, sum, x);
    return space.norm;
  }

  /**
   * Like `update`, with a step of Richardson's iteration, which needs no product. It moves x by at most ‖A⁻¹‖
   * times the residual, and takes out most of the rough error that the predictor would amplify.
   */
  private updateAndSmooth(count: number, remainder: number, x: Vector): number {
    const { basis, components } = this;
    this.solveTriangle(count, components);
    components.view[count] = 0;
    const residual = this.residualInBasis(count, remainder);
    for (let k = 0; k <= count; k++) components.view[k] += this.relaxation * residual[k];
    return basis.combine(count + 1, components.view, basis.norms, x.address, x);
  }

  /** Forms the residual without another product. Returns its norm. */
  private formResidual(count: number, remainder: number): number {
    const { basis } = this;
    return basis.combine(count + 1, this.residualInBasis(count, remainder), basis.norms, 0, this.residual);
  }

  /** Undoes the rotations. */
  private residualInBasis(count: number, remainder: number): Float64Array {
    const probe = this.probe.view;
    const rotations = this.rotations.view;
    for (let k = count; k > 0; k--) {
      probe[k] = rotations[2 * k - 2] * remainder;
      remainder *= -rotations[2 * k - 1];
    }
    probe[0] = remainder;
    return probe;
  }
}
