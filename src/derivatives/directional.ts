import { callbackFailure } from "../core/failure.js";
import type { Model, Residual, State } from "../model/model.js";
import type { Address } from "../wasm/kernels/index.js";
import { padded, type Vector } from "../wasm/workspace.js";
import type { Direction, Products } from "./derivatives.js";
import { CENTRAL, ONE_SIDED } from "./increment.js";

/** A callback in the form of a residual, and a vector as long as its result. */
export interface Mapping {
  readonly name: string;
  readonly call: Residual;
  readonly spare: Vector;
}

/** Derivatives of callbacks along a direction, by difference quotients (Hindmarsh et al. 2005, section 4.1). */
export class DirectionalQuotients {
  /** Where they are taken. */
  t = 0;
  /** No change at all. */
  readonly still: Direction;
  /** What callbacks see: y, y′ and p, each ahead of the point and then behind it. */
  readonly #staged: Address;
  readonly #views: Float64Array[];
  readonly #count: number;

  constructor(
    readonly model: Model,
    public state: State,
  ) {
    const count = (this.#count = model.keptParams.view.length);
    const { size } = model;
    const zeros = model.workspace.vector(Math.max(size, count));
    const lengths = [size, size, size, size, count, count];
    const { address, view } = model.workspace.vector(4 * padded(size) + 2 * padded(count));
    let used = 0;
    this.#staged = address;
    this.#views = lengths.map((length) => view.subarray(used, (used += padded(length)) - (length % 2)));
    this.still = { y: zeros, yp: zeros, p: [], t: 0 };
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
    const { kernels, size, keptParams } = this.model;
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
      this.still.y.address,
      this.#staged,
    );
    for (let k = 0; k < direction.p.length; k++) {
      const { index, value } = direction.p[k];
      views[4][index] += step * value;
      views[5][index] -= step * value;
    }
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
    if (this.#quotient(mapping, direction, step, out, base)) return true;
    // One side may be outside the callback's domain.
    const { spare } = mapping;
    const short = base ? step : step * (ONE_SIDED / CENTRAL);
    this.evaluate(mapping, direction, 0, spare);
    return (
      this.#quotient(mapping, direction, short, out, spare) ||
      this.#quotient(mapping, direction, -short, out, spare)
    );
  }

  /** The largest entry, or NaN. */
  largest({ address, view }: Vector): number {
    const { kernels, reductions } = this.model;
    return reductions.maximum(kernels.maxAbsolute(view.length, address));
  }

  #quotient(mapping: Mapping, direction: Direction, step: number, out: Vector, base?: Vector): boolean {
    const { kernels, reductions } = this.model;
    const from = base ?? mapping.spare;
    this.evaluate(mapping, direction, step, out, base ? undefined : from);
    return !reductions.any(
      !kernels.quotient(out.view.length, base ? step : 2 * step, from.address, out.address),
    );
  }
}

/** The callback of the equations: F, or the f of an ODE. */
export function equationsOf({ callback, settings, stats, workspace, size }: Model): Mapping {
  const given: (t: number, ...vectors: Float64Array[]) => unknown = settings.residual;
  const explicit = callback === "rhs";
  const call: Residual = (t, y, yp, out, params) => {
    stats.residualEvaluations++;
    return explicit ? given(t, y, out, params) : given(t, y, yp, out, params);
  };
  return { name: callback, call, spare: workspace.vector(size) };
}

/** Products by central or one-sided quotients. */
export class QuotientProducts implements Products {
  readonly increment: number;
  readonly #quotients: DirectionalQuotients;
  readonly #mapping: Mapping;
  /** The equations at the point, for one-sided quotients. */
  readonly #base: Vector | undefined;

  constructor(quotients: DirectionalQuotients, central: boolean) {
    const { model } = (this.#quotients = quotients);
    this.increment = central ? CENTRAL : ONE_SIDED;
    this.#mapping = equationsOf(model);
    this.#base = central ? undefined : model.workspace.vector(model.size);
  }

  prepare(): void {
    if (this.#base) this.#quotients.evaluate(this.#mapping, this.#quotients.still, 0, this.#base);
  }

  multiply(direction: Direction, step: number, out: Vector): void {
    this.#quotients.along(this.#mapping, direction, step, out, this.#base);
  }
}
