import type { Weights } from "../../model/weights.js";
import type { Vector } from "../../wasm/workspace.js";
import type { StepControl } from "./control.js";
import type { History, Point } from "./history.js";

/** A family of multistep formulas. */
export interface Formula {
  readonly maxOrder: number;
  readonly History: new (system: Point, weights: Weights, update: Vector, maxOrder: number) => History;
  /** `slots` are those of the history's frame. */
  readonly Control: new (maxOrder: number, slots: Float64Array) => StepControl;
}
