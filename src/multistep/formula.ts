import type { Weights } from "../model/weights.js";
import type { Vector } from "../wasm/workspace.js";
import type { History, Point } from "./history.js";

/** Chooses the size and order of steps from a history's error estimates. */
export interface Control {
  /** With its sign. */
  stepSize: number;
  readonly order: number;
  /** `span` is the time to go. */
  restart(stepSize: number, span: number): void;
  /** Without a `share`, the size was too long for the corrector. */
  retryAfterNewton(share?: number): void;
  /** `failures` counts this one. On a `first` step there is no past to spoil. */
  retryAfterError(failures: number, first: boolean): void;
  /** After an accepted step. */
  chooseNext(): void;
}

/** A family of multistep formulas. */
export interface Formula {
  readonly maxOrder: number;
  /**
   * What the corrector leaves is noise, which the predictor multiplies until the error estimates see nothing else.
   * So for a few iterations it aims at these shares of its tolerance, by order.
   */
  readonly quietShares: readonly number[];
  readonly History: new (system: Point, weights: Weights, update: Vector, maxOrder: number) => History;
  /** `slots` are those of the history's frame. */
  readonly Control: new (maxOrder: number, slots: Float64Array) => Control;
}
