import { callbackFailure } from "../../core/failure.js";
import type { Model, Residual, State } from "../../model/model.js";
import type { Weights } from "../../model/weights.js";
import type { SolverContext } from "../../nonlinear/context.js";
import type { Address } from "../../wasm/kernels/index.js";
import { padded, type Vector } from "../../wasm/workspace.js";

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
  /** What callbacks see: y, y′ and p, each ahead of the point and then behind it. */
  readonly #staged: Address;
  readonly #views: Float64Array[];
  readonly #count: number;

  constructor({ model, weights, system }: SolverContext) {
    const count = (this.#count = model.keptParams.view.length);
    const { size } = model;
    const zeros = model.workspace.vector(Math.max(size, count));
    this.#model = model;
    this.#weights = weights;
    const lengths = [size, size, size, size, count, count];
    const { address, view } = model.workspace.vector(4 * padded(size) + 2 * padded(count));
    let used = 0;
    this.#staged = address;
    this.#views = lengths.map((length) => view.subarray(used, (used += padded(length)) - (length % 2)));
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

  /**
   * out = the mapping, `step` along the direction; and `behind` = the mapping as far the other way. Returns what the
   * first call returned.
   */
  evaluate(
    { name, call }: Mapping,
    direction: Direction,
    step: number,
    out: Vector,
    behind?: Vector,
  ): unknown {
    const { kernels, size, keptParams } = this.#model;
    const { y, yp } = this.state;
    const views = this.#views;
    const delay = step * direction.t;
    kernels.displace(
      size,
      this.#count,
      step,
      y.address,
      direction.y.address,
      yp.address,
      direction.yp.address,
      keptParams.address,
      direction.p.address,
      this.#staged,
    );
    try {
      const returned = call(this.t + delay, views[0], views[2], out.view, views[4]);
      if (behind) call(this.t - delay, views[1], views[3], behind.view, views[5]);
      return returned;
    } catch (cause) {
      throw callbackFailure(name, cause);
    }
  }

  /** out = the derivative. Given the `base` value, the quotient is one-sided. Returns whether it is finite. */
  along(mapping: Mapping, direction: Direction, step: number, out: Vector, base?: Vector): boolean {
    return (
      this.#quotient(mapping, direction, step, out, base) ||
      this.#oneSided(mapping, direction, step, out, base)
    );
  }

  /** One side may be outside the callback's domain. */
  #oneSided(mapping: Mapping, direction: Direction, step: number, out: Vector, base?: Vector): boolean {
    const { spare } = mapping;
    const short = base ? step : step * (ONE_SIDED / CENTRAL);
    this.evaluate(mapping, direction, 0, spare);
    return (
      this.#quotient(mapping, direction, short, out, spare) ||
      this.#quotient(mapping, direction, -short, out, spare)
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

  #quotient(mapping: Mapping, direction: Direction, step: number, out: Vector, base?: Vector): boolean {
    const { kernels, reductions } = this.#model;
    const from = base ?? mapping.spare;
    this.evaluate(mapping, direction, step, out, base ? undefined : from);
    return !reductions.any(
      !kernels.quotient(out.view.length, base ? step : 2 * step, from.address, out.address),
    );
  }
}
