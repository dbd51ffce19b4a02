import type { Vector } from "../../wasm/workspace.js";
import { irregular } from "../mass.js";
import { Progress, type KrylovMethod } from "./method.js";
import type { KrylovSpace } from "./space.js";

/** Each round aims at this share of its residual, and the probe ends once this share of its error is left. */
const ROUND = 0.03;
const REMOVED = 0.03;

/** Enough for the residual to fall to rounding. */
const MAX_ROUNDS = 10;

/**
 * Measures the gain, ‖error‖/‖residual‖, on a system whose answer is known. An ordinary solve cannot: an error that
 * the preconditioned matrix all but annihilates leaves no trace in the residual, and so never enters the Krylov space.
 */
export class GainProbe {
  /** What the last measurement cost, and whether it removed its error. If not, its gain is only a lower bound. */
  iterations = 0;
  complete = false;
  private readonly error: Vector;
  private readonly progress = new Progress();

  constructor(
    private readonly space: KrylovSpace,
    private readonly method: KrylovMethod,
  ) {
    this.error = space.vector();
  }

  /** Solves A·e = 0 from an e that is not zero, so that e is the error. `x` and the method's vectors are scratch. */
  measure(x: Vector, maxIterations: number): number {
    const { space, method, error, progress } = this;
    const { kernels, size } = space;
    const first = this.start(x);
    let gain = (this.iterations = 0);
    let norm = first;
    for (let round = 0; round < MAX_ROUNDS && norm > REMOVED * first; round++) {
      space.apply(1, error, norm, method.residual, method.residual);
      if (!(space.norm > 0 && space.norm < Infinity)) break;
      this.iterations++;
      gain = Math.max(gain, norm / space.norm);
      if (round > 0 && !progress.satisfied) break;
      progress.begin(space.norm);
      progress.tolerance = Number.MAX_VALUE;
      progress.aim = ROUND * space.norm;
      progress.maxIterations = maxIterations;
      kernels.fill(size, 0, x.address);
      method.iterate(x, progress);
      this.iterations += progress.iterations;
      if (progress.gain < Infinity) gain = Math.max(gain, progress.gain);
      space.sum(1, error, -1, x, error);
      norm = space.norm;
    }
    this.complete = norm <= REMOVED * first;
    return gain;
  }

  /** How far the preconditioned matrix is from the identity, along one vector. */
  defect(x: Vector): number {
    const { space, method, error } = this;
    const norm = this.start(x);
    const direction = space.direction(error, norm, x);
    space.apply(1, direction, space.norm, method.residual, method.residual);
    if (space.norm < Infinity) space.sum(1, method.residual, -1, error, method.residual);
    return space.norm / norm;
  }

  /** Writes the first error, and returns its norm. It has one sign, because errors that hide are smooth as a rule. */
  private start(x: Vector): number {
    const { space } = this;
    for (let i = 0; i < space.size; i++) x.view[i] = irregular(i + space.reductions.offset) - 1;
    space.sum(1, x, 0, x, this.error);
    return space.norm;
  }
}
