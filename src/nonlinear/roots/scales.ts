import type { Model } from "../../model/model.js";
import type { Address } from "../../wasm/kernels/index.js";
import { copyIn } from "../../wasm/transfer.js";
import type { Vector } from "../../wasm/workspace.js";
import type { Each, NonlinearSettings } from "./types.js";

/** The linear solvers take their weights for reciprocal tolerances, and are given this share of each size. */
export const UNIT = 1e-6;

/** The default `atol`, as a share of the typical size. */
const ABSOLUTE_SHARE = 1e-9;

/** A Jacobian is out of date once a variable's size has changed by this factor. */
const DRIFT = 10;

/** `refine` divides the typical sizes by this, a few times at most. */
const REFINEMENT = 1e3;
const MAX_REFINEMENTS = 6;

export function vectorOf(model: Model, values: Each): Vector {
  const vector = model.workspace.vector(model.size);
  if (typeof values === "number") model.kernels.fill(model.size, values, vector.address);
  else copyIn(values, vector.view);
  return vector;
}

/** How large each variable is, and how closely it is wanted. Differences follow the first, however tight the second. */
export class VariableScales {
  /** 1/(UNIT·size) where the Jacobian was taken. A variable's size is |u| plus its typical size. */
  readonly weights: Vector;
  readonly uScale: Vector;
  private readonly typical: Vector;
  private readonly atol: Vector;
  private readonly work: Address;
  private refinements = 0;

  constructor(
    private readonly model: Model,
    private readonly settings: NonlinearSettings,
  ) {
    const { kernels, size, workspace } = model;
    this.weights = workspace.vector(size);
    this.work = workspace.doubles(size);
    this.uScale = vectorOf(model, settings.uScale);
    this.typical = workspace.vector(size);
    this.atol = vectorOf(model, settings.atol ?? 0);
    const typical = this.typical.view;
    kernels.invert(size, this.uScale.address, this.typical.address);
    if (settings.atol === undefined)
      kernels.scale(size, ABSOLUTE_SHARE, this.typical.address, this.atol.address);
    else {
      // An atol far below rtol is the sign of a small variable.
      const factor = UNIT / ABSOLUTE_SHARE / Math.min(settings.rtol, UNIT);
      for (let i = 0; i < size; i++) typical[i] = Math.min(typical[i], factor * this.atol.view[i]);
    }
  }

  /** The size of each variable at u, valid until the next call of any method. */
  sizes(u: Vector): Address {
    const { kernels, size } = this.model;
    kernels.absolute(size, u.address, this.work);
    kernels.linearSum(size, 1, this.work, 1, this.typical.address, this.work);
    return this.work;
  }

  /** The same for rtol·|u| + atol. */
  tolerances(u: Vector): Address {
    const { kernels, size } = this.model;
    kernels.absolute(size, u.address, this.work);
    kernels.linearSum(size, this.settings.rtol, this.work, 1, this.atol.address, this.work);
    return this.work;
  }

  weigh(u: Vector): void {
    const { kernels, size } = this.model;
    kernels.scale(size, UNIT, this.sizes(u), this.work);
    kernels.invert(size, this.work, this.weights.address);
  }

  /** Whether u has left the sizes of the last `weigh` behind. */
  hasDrifted(u: Vector): boolean {
    const { kernels, size, reductions } = this.model;
    kernels.multiply(size, this.sizes(u), this.weights.address, this.work);
    const shrunk = reductions.any(UNIT * kernels.minimum(size, this.work) < 1 / DRIFT);
    return shrunk || UNIT * reductions.largest(this.work) > DRIFT;
  }

  /** Takes the variables for smaller than was thought, which shortens differences near zero. False if it will not. */
  refine(): boolean {
    if (this.refinements++ >= MAX_REFINEMENTS) return false;
    this.model.kernels.scale(this.model.size, 1 / REFINEMENT, this.typical.address, this.typical.address);
    return true;
  }

  /** The largest share of its variable's size that a step takes. */
  relativeLength(step: Vector, u: Vector): number {
    return this.#largestQuotient(step, this.sizes(u));
  }

  /** The most tolerances by which a step moves a variable. */
  distance(step: Vector, u: Vector): number {
    return this.#largestQuotient(step, this.tolerances(u));
  }

  /** The most tolerances that a weighted entry of 1 can stand for. */
  tolerancesPerUnit(u: Vector): number {
    const { kernels, size, reductions } = this.model;
    kernels.multiply(size, this.tolerances(u), this.weights.address, this.work);
    return reductions.maximum(1 / kernels.minimum(size, this.work));
  }

  /** ‖uScale·step‖₂ */
  length(step: Vector): number {
    const { kernels, size, reductions } = this.model;
    return Math.sqrt(reductions.sum(kernels.weightedSquares(size, step.address, this.uScale.address)));
  }

  #largestQuotient(step: Vector, units: Address): number {
    this.model.kernels.divide(this.model.size, step.address, units, this.work);
    return this.model.reductions.largest(this.work);
  }
}
