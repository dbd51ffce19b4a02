import { type State, Model } from "../model/model.js";
import { Weights } from "../model/weights.js";
import type { Address } from "../wasm/kernels/address.js";
import { type Vector, padded } from "../wasm/workspace.js";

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

/** The vectors of an augmented system, laid end to end, so that a method can treat them as one. */
export class Stack implements State {
  /** Gives the kernels the size of the whole stack. */
  readonly model: Model;
  readonly y: Vector;
  readonly yp: Vector;
  /** y less its prediction. */
  readonly correction: Vector;
  /** Scratch. */
  readonly residual: Vector;
  readonly weights: Weights;
  /** The values and slopes from which a restart goes on. */
  readonly held: State;
  /** Set by the method: where it keeps the last accepted values, and the stage that it is solving. */
  accepted: Address = 0;
  stepSize = 0;
  alpha = 0;
  #used = 0;

  /** `size` counts the padding of each block. */
  constructor({ workspace, stats, settings }: Model, size: number, rtol: number) {
    const model = (this.model = new Model(workspace, stats, { ...settings, size }));
    ({ y: this.y, yp: this.yp } = model.createState());
    this.correction = workspace.vector(size);
    this.residual = model.scratch;
    this.held = model.createState();
    this.weights = new Weights(model, { rtol, atol: 1, errorWeights: undefined });
  }

  /** Hands out the next block. */
  take(size: number): Block {
    const start = this.#used;
    const offset = 8 * start;
    const part = ({ address, view }: Vector): Vector => ({
      address: address + offset,
      view: view.subarray(start, start + size),
    });
    const { held, weights } = this;
    this.#used += padded(size);
    return {
      size,
      offset,
      y: part(this.y),
      yp: part(this.yp),
      held: { y: part(held.y), yp: part(held.yp) },
      atol: part(weights.atol),
      weights: weights.all.address + offset,
      correction: this.correction.address + offset,
    };
  }

  /** After a change of the block's `atol`. */
  weigh({ size, atol, offset, weights }: Block, rtol = this.weights.rtol): void {
    this.model.kernels.errorWeights(size, rtol, atol.address, this.accepted + offset, weights);
  }
}
