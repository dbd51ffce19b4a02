import type { Linearization } from "../../derivatives/linearization.js";
import type { Segment, InterpolantBasis } from "../../driver/segment.js";
import type { Model } from "../../model/model.js";
import type { Weights } from "../../model/weights.js";
import { Field, Slot } from "../../wasm/kernels/frame.js";
import type { Address } from "../../wasm/kernels/index.js";
import { padded, type Vector } from "../../wasm/workspace.js";

/** What a history moves. A second history, on other vectors, keeps in lockstep if given the same steps and orders. */
export type Point = Pick<Linearization, "model" | "stepSize" | "alpha" | "y" | "yp" | "residual"> & {
  readonly correction?: Vector;
};

/** What sets one formula's history apart. */
export interface HistoryShape {
  /** The doubles in the frame. */
  readonly length: number;
  /** Where the frame has the numbers that `basis` reads, one for each order. */
  readonly knots: number;
  readonly basis: InterpolantBasis;
  /** By order, the local error as a share of the correction, where the steps are even. */
  readonly evenConstants: Float64Array;
}

/**
 * The past of a multistep formula of the form y′ = predicted y′ + α·(y − predicted y): the last y, and differences
 * that only `accept` changes. A step is `predict`, a corrector that fills `correction`, `estimateErrors`, `accept`.
 */
export abstract class History {
  /** The order of the step being tried. */
  order = 1;
  /** The order of the last accepted step, which is the degree of the interpolant. */
  lastOrder = 1;
  /** y less its prediction. */
  readonly correction: Vector;
  /** φ₀, the last accepted y, followed by the other differences. */
  differences: Address = 0;
  /** The frame of the kernels, and after it the factors of an interpolation. */
  readonly frame: Address;
  readonly slots: Float64Array;
  readonly model: Model;
  readonly stride: number;
  /** Not a `#` field: those start as `undefined`, after which V8 boxes every number stored in them. */
  private lastErrorConstant = 0;
  private started = false;

  /** A step moves the point of `system`, by the Newton updates that are left in `update`. */
  constructor(
    protected readonly system: Point,
    private readonly weights: Weights,
    private readonly update: Vector,
    private readonly maxOrder: number,
    readonly shape: HistoryShape,
  ) {
    const { workspace, size } = (this.model = system.model);
    // The extra line keeps the differences of a power-of-two system out of each other's cache sets.
    this.stride = 8 * (padded(size) + (size % 512 === 0 ? 8 : 0));
    this.correction = system.correction ?? workspace.vector(size);
    const { address, view } = workspace.vector(shape.length + maxOrder + 1);
    this.frame = address;
    this.slots = view;
  }

  /** Starts from the system's point, as if the solution had come along its tangent in steps of `stepSize`. */
  restart(stepSize: number): void {
    const { kernels, size, workspace } = this.model;
    // Taken only now, this memory can be what the search for the first start has just freed.
    this.differences ||= workspace.doubles((this.stride / 8) * (this.maxOrder + 2));
    kernels.copy(size, this.system.y.address, this.differences);
    kernels.copy(size, this.system.yp.address, this.differences + this.stride);
    this.started = false;
    this.lastOrder = 1;
    this.#describe();
    this.space(1);
    this.respace(stepSize);
  }

  #describe(): void {
    const { model, system, weights, slots } = this;
    const fields = model.workspace.heap.integers;
    const at = this.frame / 4;
    fields[at + Field.Size] = model.size;
    fields[at + Field.Stride] = this.stride;
    fields[at + Field.History] = this.differences;
    fields[at + Field.Correction] = this.correction.address;
    fields[at + Field.Y] = system.y.address;
    fields[at + Field.Yp] = system.yp.address;
    fields[at + Field.StagedY] = model.staged.y.address;
    fields[at + Field.StagedYp] = model.staged.yp.address;
    fields[at + Field.Residual] = system.residual.address;
    fields[at + Field.Update] = this.update.address;
    fields[at + Field.Weights] = weights.all.address;
    fields[at + Field.Tested] = weights.tested;
    fields[at + Field.Atol] = weights.plain ? weights.atol.address : 0;
    slots[Slot.Rtol] = weights.rtol;
    slots[Slot.Share] = 1 / (weights.testedCount || 1);
  }

  /** Before the first step only: puts the imagined past at another spacing. */
  protected abstract respace(stepSize: number): void;

  protected space(stepSize: number): void {
    for (let j = 0; j < this.maxOrder + 3; j++) {
      this.slots[Slot.Spans + j] = (j + 1) * stepSize;
      this.slots[Slot.Inverses + j] = 1 / ((j + 1) * stepSize);
    }
  }

  /** Calls the formula's kernel that computes the coefficients of a step and predicts it. */
  protected abstract begin(): number;

  /** Extrapolates over the system's step at `order`, sets its α, and stages the result. Renews plain weights. */
  predict(): void {
    const { weights, slots, order } = this;
    if (!this.started) this.respace(this.system.stepSize);
    const squares = this.begin();
    this.system.alpha = slots[Slot.Alpha];
    // After far longer steps the formula's constant vanishes, on the premise that the solution is smooth over all of
    // them. A step is cut because it is not. Only a fall in order enlarges the correction to make up for that.
    const least = this.shape.evenConstants[order];
    if (slots[Slot.ErrorConstant] < least && order >= this.lastOrder) slots[Slot.ErrorConstant] = least;
    if (weights.plain) weights.rounding = Number.EPSILON * this.model.reductions.rootMean(squares);
  }

  /** Fills the frame's squared errors from the correction, and returns whether the step passes the error test. */
  estimateErrors(): boolean {
    const { model, slots } = this;
    model.kernels.measureStep(this.frame);
    model.reductions.sumEach(slots, Slot.Squares, Slot.TestedSquare + 1 - Slot.Squares);
    return slots[Slot.TestedSquare] <= 1;
  }

  /** The same for `size` entries from `offset` bytes on, in the norm of `weights` over `count` entries. */
  estimatePart(offset: number, size: number, weights: Address, count: number): boolean {
    const fields = this.model.workspace.heap.integers;
    const at = this.frame / 4;
    fields[at + Field.Size] = size;
    fields[at + Field.History] = this.differences + offset;
    fields[at + Field.Correction] = this.correction.address + offset;
    fields[at + Field.Tested] = weights;
    this.slots[Slot.Share] = 1 / (count || 1);
    const passes = this.estimateErrors();
    fields[at + Field.Size] = this.model.size;
    fields[at + Field.History] = this.differences;
    fields[at + Field.Correction] = this.correction.address;
    return passes;
  }

  accept(): void {
    this.model.kernels.acceptStep(this.frame);
    this.started = true;
    this.lastOrder = this.order;
    this.lastErrorConstant = this.slots[Slot.ErrorConstant];
  }

  interpolate(elapsed: number, derivative: number, out: Address): void {
    const { kernels, size } = this.model;
    const { slots, lastOrder } = this;
    const { basis, knots, length } = this.shape;
    basis.evaluate(elapsed, derivative, lastOrder, slots, knots, slots, length);
    kernels.combine(size, lastOrder + 1, this.differences, this.stride, this.frame + 8 * length, out);
  }

  localErrors(): Float64Array {
    const start = (this.differences + (this.lastOrder + 1) * this.stride) / 8;
    const correction = this.model.workspace.heap.doubles.subarray(start, start + this.model.size);
    return Float64Array.from(correction, (entry) => this.lastErrorConstant * entry);
  }

  segment(end: number, constraints?: Float64Array): Segment {
    const { size, workspace } = this.model;
    const { basis, knots } = this.shape;
    const count = this.lastOrder + 1;
    const stored = new Float64Array(count * size + this.lastOrder);
    for (let j = 0; j < count; j++) {
      const start = (this.differences + j * this.stride) / 8;
      stored.set(workspace.heap.doubles.subarray(start, start + size), j * size);
    }
    stored.set(this.slots.subarray(knots, knots + this.lastOrder), count * size);
    return { basis, end, order: this.lastOrder, stored, constraints };
  }
}
