import { copyIn } from "../wasm/transfer.js";
import type { Address } from "../wasm/kernels/index.js";
import type { Vector } from "../wasm/workspace.js";
import type { Model } from "./model.js";

/** The kernels' code for each constraint. */
export const CONSTRAINT_CODES = { ">0": 2, ">=0": 1, "<=0": -1, "<0": -2 };

export function satisfies(code: number, value: number): boolean {
  return code === 0 || code * value > 0 || (value === 0 && Math.abs(code) === 1);
}

/** Bounds on the signs of variables. */
export class Constraints {
  readonly codes: Vector;
  /** How far the last `project` moved y back: the old y less the new. */
  readonly shift: Vector;
  /** The steps refused since the last one that kept all constraints unaided, and the share of the last that did. */
  refusals = 0;
  share = 1;

  constructor(
    private readonly model: Model,
    codes: Float64Array,
  ) {
    this.codes = model.workspace.vector(model.size);
    this.shift = model.workspace.vector(model.size);
    copyIn(codes, this.codes.view);
  }

  /** Moves y within bounds, given a `previous` y that was. Returns whether anything had to move. */
  project(previous: Address, y: Address): boolean {
    return this.model.reductions.any(this.projectHere(previous, y));
  }

  /** The same with no reduction, for output, which a rank may ask for by itself. */
  projectHere(previous: Address, y: Address): boolean {
    const { kernels, size } = this.model;
    return kernels.project(size, this.codes.address, previous, y, this.shift.address) > 0;
  }

  /** After `project`: refuses the step, and finds how much of the way from `previous` lay within bounds. */
  refuse(previous: Address, y: Address): void {
    const { kernels, reductions, size, scratch } = this.model;
    // The overshoot is this share of each variable's whole move.
    const moves = scratch.address;
    kernels.linearSum(size, 1, y, -1, previous, moves);
    kernels.linearSum(size, 1, moves, 1, this.shift.address, moves);
    kernels.absolute(size, moves, moves);
    kernels.absolute(size, this.shift.address, this.shift.address);
    this.refusals++;
    this.share = 1 - reductions.maximum(1 / kernels.minQuotient(size, moves, this.shift.address));
  }
}
