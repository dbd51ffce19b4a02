import type { Vec } from "../../core/types.js";
import type { Residual } from "../../model/model.js";

export interface Accuracy {
  readonly errorControl: boolean;
  readonly rtol: number;
  readonly atol: Float64Array | undefined;
}

export interface QuadratureSettings extends Accuracy {
  readonly size: number;
  readonly integrand: Residual;
}

export interface SensitivitySettings extends Accuracy {
  readonly params: readonly number[];
  readonly y0: readonly number[];
  readonly scales: Float64Array;
  /** By how much each increment may be widened, where its scale is in doubt; else 0. */
  readonly leeways: readonly number[];
  /** For each, the least share of its absolute tolerance that it is held to while it is small beside y. */
  readonly finest: readonly number[];
  readonly method: "one-by-one" | "staggered" | "simultaneous";
  readonly central: boolean;
  /** The user's `residual` or `rhs`. */
  readonly equations: ((t: number, ...vectors: Vec[]) => void) | undefined;
  /** Whether the first start is a steady state. */
  readonly steady: boolean;
}
