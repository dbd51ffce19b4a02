import type { Model } from "../../model/model.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";

/** The most steps remembered, at a vector each. */
const MEMORY = 10;

/** An update that would stretch or shrink a step by more than this factor is not believed. */
const MOST_CHANGE = 4;

/**
 * Broyden's updates of a factorised Jacobian, which make the iteration on it superlinear. While every step is taken
 * whole, the updated inverse is a product of factors I + d[j+1]·d[j]ᵀ/‖d[j]‖², so only the steps d need keeping.
 */
export class Broyden {
  private readonly steps: Address[] = [];
  private readonly squares: number[] = [];
  private count = 0;

  /** The `weights` define the inner product, and may change only with a `forget`. */
  constructor(
    private readonly model: Model,
    private readonly weights: Vector,
  ) {}

  forget(): void {
    this.count = 0;
  }

  /** Turns the update by the factorised Jacobian into that by the updated one. */
  improve(direction: Vector): void {
    const { model, steps, squares } = this;
    const { kernels, size, reductions } = model;
    if (this.count === MEMORY) this.count = 0;
    const { count } = this;
    const step = (steps[count] ??= model.workspace.doubles(size));
    kernels.multiply(size, direction.address, this.weights.address, step);
    for (let j = 0; j < count; j++) {
      const along = reductions.sum(kernels.dot(size, steps[j], step)) / squares[j];
      const factor = 1 / (1 - along);
      if (j < count - 1) kernels.linearSum(size, 1, step, along, steps[j + 1], step);
      else if (factor < MOST_CHANGE && factor > 1 / MOST_CHANGE) {
        kernels.scale(size, factor, step, step);
        kernels.divide(size, step, this.weights.address, direction.address);
      } else {
        this.forget();
        this.improve(direction);
        return;
      }
    }
    squares[this.count++] = reductions.sum(kernels.dot(size, step, step));
  }
}
