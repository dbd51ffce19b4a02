import type { Segment } from "../driver/stepper.js";
import type { Model, State } from "../model/model.js";
import type { Address } from "../wasm/kernels/index.js";
import { SLOPES } from "../wasm/kernels/multistep.js";
import { padded, type Vector } from "../wasm/workspace.js";

export const MAX_ORDER = 5;

/** 1 + 1/2 + … + 1/order: the fixed leading coefficient, times the step size. */
const LEADING = [0, 1, 3 / 2, 11 / 6, 25 / 12, 137 / 60];

/** Where the table in WASM memory keeps the factors of an interpolation, and the sums of the error estimates. */
const FACTORS = 2 * SLOPES;
const SUMS = 3 * SLOPES;

/**
 * The past of a fixed-leading-coefficient BDF method, as modified divided differences
 * φⱼ = (tₙ − tₙ₋₁)⋯(tₙ − tₙ₋ⱼ)·y[tₙ, …, tₙ₋ⱼ] (Brenan, Campbell and Petzold, section 5.2).
 */
export class History {
  t = 0;
  /** The order of the last accepted step, which is the degree of the interpolant. */
  lastOrder = 1;
  /** For the step being tried: y′ = predicted y′ + alpha·correction. */
  alpha = 0;
  /** The correction's norm times this is the error that is tested (IDA guide, equation 2.8). */
  errorConstant = 0;
  /** `errors[k]` is the local error that order k would have made, for k near the order tried. */
  readonly errors = new Float64Array(MAX_ORDER + 2);
  /** y less its prediction. */
  readonly correction: Vector;
  /** φ₀, the last accepted y, followed by the other differences. */
  differences: Address = 0;
  private readonly stride: number;
  private readonly table: Vector;
  /** spans[j] = tₙ − tₙ₋ⱼ₋₁, with their reciprocals; `trial…` are the same once the step tried is accepted. */
  private spans = new Float64Array(MAX_ORDER + 2);
  private inverses = new Float64Array(MAX_ORDER + 2);
  private trialSpans = new Float64Array(MAX_ORDER + 2);
  private trialInverses = new Float64Array(MAX_ORDER + 2);
  private readonly errorScales = new Float64Array(MAX_ORDER + 2);
  private lastErrorConstant = 0;
  /** The order of the step being tried. */
  order = 1;
  private stepSize = 0;
  /** How many accepted steps in a row had this size and order. */
  private evenSteps = 0;

  constructor(
    private readonly model: Model,
    private readonly maxOrder: number,
  ) {
    const { workspace, size } = model;
    // The extra line keeps the differences of a power-of-two system out of each other's cache sets.
    const length = padded(size) + (size % 512 === 0 ? 8 : 0);
    this.stride = 8 * length;
    this.correction = workspace.vector(size);
    this.table = workspace.vector(SUMS + 4);
  }

  /** Starts from one point, as if the solution had come along its tangent in steps of `stepSize`. */
  restart(t: number, state: State, stepSize: number): void {
    const { kernels, size, workspace } = this.model;
    // Taken only now, this memory can be what the search for the first start has just freed.
    this.differences ||= workspace.doubles((this.stride / 8) * (this.maxOrder + 2));
    kernels.copy(size, state.y.address, this.differences);
    kernels.scale(size, stepSize, state.yp.address, this.differences + this.stride);
    this.t = t;
    this.lastOrder = 1;
    this.space(stepSize);
  }

  /** Before the first step only: puts the imagined past at another spacing. */
  respace(stepSize: number): void {
    const slope = this.differences + this.stride;
    this.model.kernels.scale(this.model.size, stepSize / this.spans[0], slope, slope);
    this.space(stepSize);
  }

  private space(stepSize: number): void {
    for (let j = 0; j < this.spans.length; j++) {
      this.spans[j] = (j + 1) * stepSize;
      this.inverses[j] = 1 / this.spans[j];
    }
    this.evenSteps = this.stepSize = 0;
  }

  /** Computes the coefficients of a step. */
  prepare(stepSize: number, order: number): void {
    if (stepSize !== this.stepSize || order !== this.order) this.evenSteps = 0;
    // Once the whole past is evenly spaced, they no longer change.
    else if (this.evenSteps > MAX_ORDER + 3) return;
    this.stepSize = stepSize;
    this.order = order;

    const { spans, inverses, trialSpans, trialInverses, errorScales } = this;
    const table = this.table.view;
    trialSpans[0] = stepSize;
    trialInverses[0] = 1 / stepSize;
    for (let j = 1; j < spans.length; j++) {
      trialSpans[j] = spans[j - 1] + stepSize;
      trialInverses[j] = 1 / trialSpans[j];
    }
    let scale = 1;
    let slope = 0;
    table[0] = errorScales[0] = 1;
    for (let j = 1; j <= order + 1; j++) {
      scale *= trialSpans[j - 1] * inverses[j - 1];
      slope += trialInverses[j - 1];
      table[j] = scale;
      table[SLOPES + j] = scale * slope;
      errorScales[j] = errorScales[j - 1] * j * stepSize * trialInverses[j];
    }
    this.alpha = LEADING[order] * trialInverses[0];
    // The first term is the truncation error, the second that of interpolation within the step.
    this.errorConstant = Math.max(
      Math.abs(stepSize * slope - LEADING[order]),
      stepSize * trialInverses[order],
    );
  }

  /** Extrapolates to the end of the prepared step. */
  predict(into: State): void {
    const { kernels, size } = this.model;
    const { order, differences, stride, table, correction } = this;
    kernels.predict(
      size,
      order,
      differences,
      stride,
      table.address,
      into.y.address,
      into.yp.address,
      correction.address,
    );
  }

  /** Fills `errors` from the correction, over `count` variables, and returns the error to test. */
  estimateErrors(weights: Address, count: number): number {
    const { kernels, size, reductions } = this.model;
    const { order, differences, stride, table, correction, errors, errorScales } = this;
    const sums = table.address + 8 * SUMS;
    kernels.errorSquares(size, order, differences, stride, table.address, correction.address, weights, sums);
    reductions.sumEach(table.view, SUMS, 4);
    const share = 1 / (count || 1);
    for (let k = order > 2 ? order - 2 : 1; k <= order + 1; k++) {
      errors[k] = errorScales[k] * Math.sqrt(share * table.view[SUMS + k - order + 2]);
    }
    return (this.errorConstant * errors[order]) / errorScales[order];
  }

  accept(t: number, y: Vector): void {
    const { kernels, size } = this.model;
    const { order, differences, stride, table, correction, spans, inverses } = this;
    kernels.accept(size, order, differences, stride, table.address, correction.address, y.address);
    this.spans = this.trialSpans;
    this.inverses = this.trialInverses;
    this.trialSpans = spans;
    this.trialInverses = inverses;
    this.t = t;
    this.lastOrder = order;
    this.lastErrorConstant = this.errorConstant;
    this.evenSteps++;
  }

  interpolate(t: number, derivative: number, out: Address): void {
    const { kernels, size } = this.model;
    const { table, lastOrder } = this;
    interpolationFactors(t - this.t, derivative, lastOrder, this.spans, table.view, FACTORS);
    kernels.combine(size, lastOrder + 1, this.differences, this.stride, table.address + 8 * FACTORS, out);
  }

  localErrors(): Float64Array {
    const start = (this.differences + (this.lastOrder + 1) * this.stride) / 8;
    const correction = this.model.workspace.heap.doubles.subarray(start, start + this.model.size);
    return Float64Array.from(correction, (entry) => this.lastErrorConstant * entry);
  }

  segment(): Segment {
    const { size, workspace } = this.model;
    const count = this.lastOrder + 1;
    const stored = new Float64Array(count * size + this.lastOrder);
    for (let j = 0; j < count; j++) {
      const start = (this.differences + j * this.stride) / 8;
      stored.set(workspace.heap.doubles.subarray(start, start + size), j * size);
    }
    stored.set(this.spans.subarray(0, this.lastOrder), count * size);
    return new StoredStep(this.t, size, this.lastOrder, stored);
  }
}

/** What each difference contributes to a derivative of the interpolant, `elapsed` after its newest point. */
function interpolationFactors(
  elapsed: number,
  derivative: number,
  order: number,
  spans: Float64Array,
  factors: Float64Array,
  at: number,
): void {
  // Factor j is factor j − 1 times a line, so Leibniz's rule builds each derivative from the one below.
  for (let d = 0; d <= Math.min(derivative, order + 1); d++) {
    let below = d === 0 ? 0 : factors[at];
    factors[at] = d === 0 ? 1 : 0;
    for (let j = 1; j <= order; j++) {
      const line = j === 1 ? elapsed : elapsed + spans[j - 2];
      const factor = (factors[at + j - 1] * line + d * below) / spans[j - 1];
      below = d === 0 ? 0 : factors[at + j];
      factors[at + j] = factor;
    }
  }
}

class StoredStep implements Segment {
  /** `stored` holds the differences, then the spans. */
  constructor(
    private readonly end: number,
    private readonly size: number,
    private readonly order: number,
    private readonly stored: Float64Array,
  ) {}

  get bytes(): number {
    return this.stored.byteLength;
  }

  evaluate(t: number, derivative: number): Float64Array {
    const { size, order, stored } = this;
    const factors = new Float64Array(order + 1);
    interpolationFactors(t - this.end, derivative, order, stored.subarray((order + 1) * size), factors, 0);
    const out = new Float64Array(size);
    for (let j = order; j >= 0; j--) {
      for (let i = 0; i < size; i++) out[i] += factors[j] * stored[j * size + i];
    }
    return out;
  }
}
