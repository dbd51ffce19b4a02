import { callbackFailure } from "../../core/failure.js";
import type { Model, Residual, State } from "../../model/model.js";
import type { Weights } from "../../model/weights.js";
import type { NewtonParts } from "../../multistep/parts.js";
import type { Vector } from "../../wasm/workspace.js";

/** The relative increments at which rounding and curvature spoil a quotient about equally. */
export const CENTRAL = 2 ** -16;
export const ONE_SIDED = 2 ** -25;

/** Each increment tried is this many times narrower than the last, down to this share of the usual one. */
const NARROWING = 30;
const NARROWEST = 1e-18;

/** Quotients from two increments that agree to this share need no narrower one. */
const LINEAR = 1e-9;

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
  readonly #count: number;

  constructor({ model, weights, system }: NewtonParts) {
    const count = (this.#count = model.keptParams.view.length);
    const zeros = model.workspace.vector(Math.max(model.size, count));
    this.#model = model;
    this.#weights = weights;
    this.#params = model.workspace.vector(count);
    this.state = system;
    this.still = { y: zeros, yp: zeros, p: zeros, t: 0 };
  }

  /** The size of a change in y, as a share of y itself. Both are in tolerances, so no unit matters. */
  share(change: Vector): number {
    const { rounding } = this.#weights;
    return (
      this.#weights.norm(change.address) *
      (rounding * CENTRAL > Number.EPSILON ? Number.EPSILON / rounding : CENTRAL)
    );
  }

  /** out = the mapping, `step` along the direction. */
  evaluate(mapping: Mapping, direction: Direction, step: number, out: Vector): unknown {
    const { kernels, size, staged, keptParams } = this.#model;
    const { y, yp } = this.state;
    const { call } = mapping;
    const params = this.#params;
    kernels.displace(
      size,
      this.#count,
      step,
      y.address,
      direction.y.address,
      staged.y.address,
      yp.address,
      direction.yp.address,
      staged.yp.address,
      keptParams.address,
      direction.p.address,
      params.address,
    );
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

  /**
   * Finds how many times the usual increment suits a parameter whose scale is in doubt: the widest, up to `leeway`,
   * over which the mapping is linear in it, or else the one least spoiled. Returns 0 if the parameter has no effect.
   * `measure` gives the size of a derivative. `out` is overwritten.
   */
  fit(
    mapping: Mapping,
    p: Vector,
    leeway: number,
    out: Vector,
    measure = (derivative: Vector): number => this.largest(derivative),
  ): number {
    const { kernels, workspace } = this.#model;
    const { length } = out.view;
    const direction = { ...this.still, p };
    const scratch = workspace.child();
    const wider = scratch.vector(length);
    let best = 0;
    for (let width = leeway * NARROWING, least = 1; width > NARROWEST && least > LINEAR; width /= NARROWING) {
      this.along(mapping, direction, CENTRAL * width, out);
      kernels.linearSum(length, 1, out.address, -1, wider.address, wider.address);
      const disagreement = measure(wider) / measure(out);
      if (disagreement < least) [least, best] = [disagreement, width];
      // Rounding has taken over.
      else if (least < CENTRAL) break;
      kernels.copy(length, out.address, wider.address);
    }
    scratch.release();
    return best;
  }

  /** The largest entry, or NaN. */
  largest({ address, view }: Vector): number {
    const { kernels, reductions } = this.#model;
    return reductions.maximum(kernels.maxAbsolute(view.length, address));
  }

  #quotient(
    mapping: Mapping,
    direction: Direction,
    step: number,
    span: number,
    from: Vector,
    out: Vector,
  ): boolean {
    const { kernels, reductions } = this.#model;
    this.evaluate(mapping, direction, step, out);
    return !reductions.any(!kernels.quotient(out.view.length, span, from.address, out.address));
  }
}
