import { Model, type State } from "../../model/model.js";
import { Weights } from "../../model/weights.js";
import type { History, Point } from "../../methods/multistep/history.js";
import type { NewtonParts } from "../../nonlinear/context.js";
import { Field, Slot } from "../../wasm/kernels/frame.js";
import type { Address } from "../../wasm/kernels/index.js";
import { padded, type Vector } from "../../wasm/workspace.js";

/** One vector of a stack: its value and slope in the step being tried, and its part of the stack's other vectors. */
export interface Block extends State {
  readonly size: number;
  /** In bytes, from the start of the stack. */
  readonly offset: number;
  readonly held: State;
  readonly atol: Vector;
  readonly weights: Address;
  readonly correction: Address;
}

/** Vectors laid end to end, so that one history takes them all through the steps of the state. */
export class Stack {
  readonly point: Point;
  readonly history: History;
  /** The values and slopes from which a restart goes on. */
  readonly held: State;
  readonly #parts: NewtonParts;
  readonly #weights: Weights;
  readonly #leader: History;
  #used = 0;

  /** `size` counts the padding of each block. */
  constructor(parts: NewtonParts, leader: History, size: number, rtol: number) {
    const { workspace, stats, settings } = parts.model;
    const { formula, maxOrder } = parts.settings;
    const model = new Model(workspace, stats, { ...settings, size });
    const { y, yp } = model.createState();
    this.#parts = parts;
    this.#leader = leader;
    this.point = { model, t: 0, stepSize: 0, alpha: 0, y, yp, residual: model.scratch };
    this.held = model.createState();
    this.#weights = new Weights(model, { rtol, atol: 1, errorWeights: undefined });
    this.history = new formula.History(this.point, this.#weights, model.scratch, maxOrder);
  }

  /** Hands out the next block. */
  take(size: number): Block {
    const start = this.#used;
    const offset = 8 * start;
    const part = ({ address, view }: Vector): Vector => ({
      address: address + offset,
      view: view.subarray(start, start + size),
    });
    const { point, held } = this;
    this.#used += padded(size);
    return {
      size,
      offset,
      y: part(point.y),
      yp: part(point.yp),
      held: { y: part(held.y), yp: part(held.yp) },
      atol: part(this.#weights.atol),
      weights: this.#weights.all.address + offset,
      correction: this.history.correction.address + offset,
    };
  }

  /** Extrapolates over the step that the state is trying. Renews the weights. */
  predict(): void {
    const { history, point } = this;
    const { system } = this.#parts;
    point.t = system.t;
    point.stepSize = system.stepSize;
    history.order = this.#leader.order;
    history.predict();
  }

  /**
   * Raises the state's error estimates to those of a block, in the norm of `weights` over `count` entries. Each
   * block is measured alone, as the mean of many would hide the error of one.
   */
  estimateErrors({ size, offset, correction }: Block, weights: Address, count: number): void {
    const { history } = this;
    const { slots, order, differences, frame } = history;
    const worst = this.#leader.slots;
    const { model } = this.point;
    const fields = model.workspace.heap.integers;
    const at = frame / 4;
    fields[at + Field.Size] = size;
    fields[at + Field.History] = differences + offset;
    fields[at + Field.Correction] = correction;
    fields[at + Field.Tested] = weights;
    slots[Slot.Share] = 1 / (count || 1);
    history.estimateErrors();
    fields[at + Field.Size] = model.size;
    fields[at + Field.History] = differences;
    fields[at + Field.Correction] = history.correction.address;
    for (let k = Slot.Squares + order - 2; k <= Slot.Squares + order + 1; k++)
      if (slots[k] > worst[k]) worst[k] = slots[k];
    if (!(slots[Slot.TestedSquare] <= 1)) worst[Slot.TestedSquare] = Infinity;
  }
}
