import { Failure, callUser } from "../core/failure.js";
import { describeValue } from "../core/format.js";
import type { Vec } from "../core/types.js";
import { ScalarQuotients } from "../derivatives/scalar-quotients.js";
import type { Model } from "../model/model.js";
import { checkLengths, paramsArgument, stateArgument, type Argument } from "../model/overrun.js";
import { checkWritten } from "../model/returned.js";
import type { Vector } from "../wasm/workspace.js";

/** Any part of an objective. `at` is a time, or the number of a sample. */
export interface TermSettings {
  readonly name: string;
  readonly value: (at: number, y: Vec, p: Vec) => unknown;
  readonly gradient: ((at: number, y: Vec, outY: Vec, outP: Vec, p: Vec) => unknown) | undefined;
}

/** A term that is due at one time. */
export interface Sample {
  readonly t: number;
  readonly k: number;
  readonly term: TermSettings;
}

/** `Objective`, checked. The terminal part is the last sample. */
export interface ObjectiveSettings {
  readonly integrand: TermSettings | undefined;
  /** In the order that the solve meets them. */
  readonly samples: readonly Sample[];
}

/** Calls the parts of an objective, and finds their derivatives. */
export class Terms {
  /** ∂/∂y and ∂/∂p of the term that was differentiated last. */
  readonly byState: Vector;
  readonly byParams: Vector;
  private readonly quotients = new Map<TermSettings, readonly [ScalarQuotients, ScalarQuotients]>();
  /** The terms whose gradients are known to keep within their vectors. */
  private readonly checked = new Set<TermSettings>();

  constructor(private readonly model: Model) {
    this.byState = model.workspace.vector(model.size);
    this.byParams = model.workspace.vector(model.keptParams.view.length);
  }

  value(term: TermSettings, at: number, y: Vector): number {
    const value = this.call(term, at, y);
    if (Number.isFinite(value)) return value;
    checkLengths(this.model, term.name, this.inputs(y), (y, p) => term.value(at, y, p));
    throw new Failure("not-finite", `${term.name} returned ${value}.\nCheck its arithmetic.`);
  }

  /** Fills `byState` and `byParams`. `sizes` are the typical sizes of the variables. */
  differentiate(term: TermSettings, at: number, y: Vector, sizes: Float64Array): void {
    const { model, byState, byParams } = this;
    const { kernels, size } = model;
    const count = byParams.view.length;
    const { gradient } = term;
    if (gradient) {
      kernels.fill(size, 0, byState.address);
      kernels.fill(count, 0, byParams.address);
      kernels.copy(size, y.address, model.staged.y.address);
      const returned = callUser(`${term.name}Gradient`, () =>
        gradient(at, model.staged.y.view, byState.view, byParams.view, model.params.view),
      );
      if (!this.checked.has(term)) {
        this.checked.add(term);
        const outputs = [stateArgument(model, "outY", byState.view, true), paramsArgument(model, "outP")];
        checkLengths(model, `${term.name}Gradient`, [...this.inputs(y), ...outputs], (y, p, outY, outP) =>
          gradient(at, y, outY, outP, p),
        );
      }
      if (returned !== undefined) {
        // Writing to either output will do.
        const written = kernels.maxAbsolute(count, byParams.address) === 0 ? byState : byParams;
        checkWritten(`${term.name}Gradient`, returned, written.view, 0, "outY");
      }
    } else this.difference(term, at, y, sizes);
    if (model.reductions.isFinite(byState.address) && kernels.maxAbsolute(count, byParams.address) < Infinity)
      return;
    throw new Failure(
      "not-finite",
      gradient
        ? `${term.name}Gradient wrote a value that is not finite.\nCheck its arithmetic.`
        : `${term.name} has no finite derivative here.\nCheck that it is smooth, or supply its gradient.`,
    );
  }

  private inputs(y: Vector): Argument[] {
    return [stateArgument(this.model, "y", y.view), paramsArgument(this.model)];
  }

  private difference(term: TermSettings, at: number, y: Vector, sizes: Float64Array): void {
    const params = this.model.keptParams.view;
    let pair = this.quotients.get(term);
    if (!pair)
      this.quotients.set(
        term,
        (pair = [new ScalarQuotients(y.view.length, sizes), new ScalarQuotients(params.length)]),
      );
    const base = this.value(term, at, y);
    const response = {
      rounding: 0,
      change: (): number => {
        const value = this.call(term, at, y);
        response.rounding = Number.EPSILON * Math.max(Math.abs(value), Math.abs(base));
        return value - base;
      },
    };
    pair[0].differentiate(response, y.view, this.byState.view);
    pair[1].differentiate(response, params, this.byParams.view);
  }

  /** As `value`, for a state that may lie outside the term's domain. */
  call({ name, value }: TermSettings, at: number, y: Vector): number {
    const { model } = this;
    model.kernels.copy(model.size, y.address, model.staged.y.address);
    let result: unknown;
    callUser(name, () => (result = value(at, model.staged.y.view, model.params.view)));
    if (typeof result === "number") return result;
    if (result === undefined) checkLengths(model, name, this.inputs(y), (y, p) => Number(value(at, y, p)));
    throw new Failure("invalid-use", `${name} returned ${describeValue(result)}.\nIt must return a number.`);
  }
}
