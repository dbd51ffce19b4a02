import { callbackFailure } from "../../core/failure.js";
import type { Model, Residual, State } from "../../model/model.js";
import type { Weights } from "../../model/weights.js";
import type { NewtonParts } from "../../multistep/parts.js";
import type { Vector } from "../../wasm/workspace.js";

/** The relative increments at which rounding and curvature spoil a quotient about equally. */
export const CENTRAL = 2 ** -16;
export const ONE_SIDED = 2 ** -25;

/** A change in all that a callback depends on. */
export interface Direction extends State {
  readonly p: Vector;
  readonly t: number;
}

/** A callback in the form of a residual, and a vector as long as its result. */
export interface Mapping {
  readonly name: string;
  readonly call: Residual;
  readonly spare: Vector;
}

/** Derivatives of callbacks along a direction, by difference quotients (SUNDIALS paper, section 4.1). */
export class Differences {
  /** Where they are taken. */
  t = 0;
  state: State;
  /** No change at all. */
  readonly still: Direction;
  readonly #model: Model;
  readonly #weights: Weights;
  readonly #params: Vector;

  constructor({ model, weights, system }: NewtonParts) {
    const count = model.keptParams.view.length;
    const zeros = model.workspace.vector(Math.max(model.size, count));
    this.#model = model;
    this.#weights = weights;
    this.#params = model.workspace.vector(count);
    this.state = system;
    this.still = { y: zeros, yp: zeros, p: zeros, t: 0 };
  }

  /** The size of a change in y, as a share of y itself. Both are in tolerances, so no unit matters. */
  share(change: Vector): number {
    const size = this.#weights.rounding / Number.EPSILON;
    return this.#weights.norm(change.address) / (size * CENTRAL > 1 ? size : 1 / CENTRAL);
  }

  /** out = the mapping, `step` along the direction. */
  evaluate(mapping: Mapping, direction: Direction, step: number, out: Vector): unknown {
    const { kernels, size, staged, keptParams } = this.#model;
    const { y, yp } = this.state;
    const { call } = mapping;
    const params = this.#params;
    kernels.linearSum(size, 1, y.address, step, direction.y.address, staged.y.address);
    kernels.linearSum(size, 1, yp.address, step, direction.yp.address, staged.yp.address);
    kernels.linearSum(params.view.length, 1, keptParams.address, step, direction.p.address, params.address);
    try {
      return call(this.t + step * direction.t, staged.y.view, staged.yp.view, out.view, params.view);
    } catch (cause) {
      throw callbackFailure(mapping.name, cause);
    }
  }

  /** out = the derivative. Given the `base` value, the quotient is one-sided. Returns whether it is finite. */
  along(mapping: Mapping, direction: Direction, step: number, out: Vector, base?: Vector): boolean {
    const { spare } = mapping;
    if (!base) this.evaluate(mapping, direction, -step, spare);
    if (this.#quotient(mapping, direction, step, base ? step : 2 * step, base ?? spare, out)) return true;
    // One side may be outside the callback's domain.
    const short = base ? step : step * (ONE_SIDED / CENTRAL);
    this.evaluate(mapping, direction, 0, spare);
    return (
      this.#quotient(mapping, direction, short, short, spare, out) ||
      this.#quotient(mapping, direction, -short, -short, spare, out)
    );
  }

  #quotient(
    mapping: Mapping,
    direction: Direction,
    step: number,
    span: number,
    from: Vector,
    out: Vector,
  ): boolean {
    const { address, view } = out;
    this.evaluate(mapping, direction, step, out);
    this.#model.kernels.linearSum(view.length, 1 / span, address, -1 / span, from.address, address);
    return this.isFinite(out);
  }

  isFinite({ address, view }: Vector): boolean {
    const { kernels, reductions } = this.#model;
    return !reductions.any(!(kernels.maxAbsolute(view.length, address) < Infinity));
  }
}
