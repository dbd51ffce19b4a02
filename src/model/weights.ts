import { Failure } from "../core/failure.js";
import { formatNumber } from "../core/format.js";
import type { Vec } from "../core/types.js";
import type { Address } from "../wasm/kernels/index.js";
import { copyIn } from "../wasm/transfer.js";
import { padded, type Vector } from "../wasm/workspace.js";
import type { Model, State } from "./model.js";
import { callWriter } from "./returned.js";

export interface WeightSettings {
  readonly rtol: number;
  readonly atol: number | Float64Array;
  readonly errorWeights: ((y: Vec, out: Vec) => void) | undefined;
}

/** The error weights 1/(rtol·|y| + atol), or the user's: a vector of weighted norm 1 is just tolerable. */
export class Weights {
  readonly all: Vector;
  /** The weights of the error test, which are zero for variables left out of it. */
  tested: Address;
  testedCount: number;
  /** The norm of the rounding in y. Above 1, the tolerances ask for more than doubles hold. */
  rounding = 0;
  /** 1 for each variable in the error test, unless all are. */
  included: Vector | undefined;
  /** Whether they are 1/(rtol·|y| + atol) for every variable, which a step's own kernel can renew. */
  plain: boolean;
  readonly rtol: number;
  readonly atol: Vector;

  constructor(
    private readonly model: Model,
    private readonly settings: WeightSettings,
  ) {
    const { size, workspace, kernels } = model;
    this.plain = !settings.errorWeights;
    this.rtol = settings.rtol;
    this.all = workspace.vector(size);
    this.tested = this.all.address;
    this.testedCount = model.reductions.wholeSize;
    this.atol = workspace.vector(size);
    kernels.fill(padded(size), 1, this.atol.address);
    if (typeof settings.atol === "number") kernels.fill(size, settings.atol, this.atol.address);
    else copyIn(settings.atol, this.atol.view);
  }

  get excludesAny(): boolean {
    return this.testedCount < this.model.reductions.wholeSize;
  }

  /** Leaves just these variables out of the error test. */
  exclude(indices: readonly number[]): void {
    const { size, workspace, kernels, reductions } = this.model;
    if (!this.included) {
      this.plain = false;
      this.included = workspace.vector(size);
      this.tested = workspace.doubles(size);
    }
    kernels.fill(size, 1, this.included.address);
    for (const index of indices) this.included.view[index] = 0;
    this.testedCount = reductions.wholeSize - reductions.sum(indices.length);
    kernels.multiply(size, this.all.address, this.included.address, this.tested);
  }

  update(state: State): void {
    const { model, settings, all } = this;
    const squares = settings.errorWeights
      ? this.askUser(settings.errorWeights, state)
      : model.kernels.errorWeights(
          model.size,
          settings.rtol,
          this.atol.address,
          state.y.address,
          all.address,
        );
    this.rounding = Number.EPSILON * model.reductions.rootMean(squares);
    if (!(this.rounding <= 1)) throw this.explain(state.y.view);
    if (this.included) model.kernels.multiply(model.size, all.address, this.included.address, this.tested);
  }

  /** Throws if the weights that a step's kernel made from `y` are invalid, or below rounding. */
  check(y: Address): void {
    if (!(this.rounding <= 1))
      throw this.explain(new Float64Array(this.model.workspace.heap.buffer, y, this.model.size));
  }

  norm(x: Address): number {
    return this.model.reductions.norm(x, this.all.address);
  }

  /** The norm over the variables of the error test. */
  testedNorm(x: Address): number {
    const { kernels, reductions, size } = this.model;
    return Math.sqrt(reductions.sum(kernels.weightedSquares(size, x, this.tested)) / (this.testedCount || 1));
  }

  private askUser(errorWeights: (y: Vec, out: Vec) => unknown, state: State): number {
    const { model, all } = this;
    model.stage(state, all);
    callWriter("errorWeights", all.view, () => errorWeights(model.staged.y.view, all.view));
    const positive = model.kernels.minimum(model.size, all.address) > 0;
    return positive ? model.kernels.weightedSquares(model.size, state.y.address, all.address) : NaN;
  }

  private explain(y: Float64Array): Failure {
    const { model } = this;
    const weights = this.all.view;
    const overflowed = y.findIndex((value) => !Number.isFinite(value));
    if (overflowed >= 0) {
      return new Failure(
        "not-finite",
        `${model.variable(overflowed)} is ${y[overflowed]}.\nThe solution has overflowed.`,
      );
    }
    const bad = weights.findIndex((weight) => !(weight > 0 && weight < Infinity));
    if (bad >= 0) {
      return new Failure(
        "invalid-weights",
        this.settings.errorWeights
          ? `errorWeights gave ${weights[bad]} for ${model.variable(bad)}.\nWrite a positive, finite weight for each variable.`
          : `${model.variable(bad)} has reached zero and its atol is 0, so no error in it is small enough.\n` +
              "Give it a positive atol.",
      );
    }
    const worst = dominantIndex(model, y, weights);
    return new Failure(
      "tolerance-too-tight",
      `${model.variable(worst)} = ${formatNumber(y[worst])} cannot be held to ${formatNumber(1 / weights[worst])} ` +
        `in double precision.\nMultiply rtol and atol by at least ${formatNumber(10 * this.rounding)}.`,
    );
  }
}

/** The entry that is largest in units of its tolerance. */
export function dominantIndex(model: Model, x: Float64Array, weights: Float64Array): number {
  return model.reductions.worst(x.map((entry, i) => entry * weights[i]));
}
