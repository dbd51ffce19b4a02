import type { Vector } from "../wasm/workspace.js";

/** A linear solver bound to one `Linearization`. It does not know which method calls it. */
export interface LinearEngine {
  /** Whether `solve` uses the present point and α. If not, it uses those of the last `setup`. */
  readonly iterative: boolean;
  /** Whether `setup` can serve a new α without evaluating derivatives again. */
  readonly keepsJacobian: boolean;
  /** What a `setup` without evaluation costs, and what the evaluation adds, both in Newton iterations. */
  readonly factorCost: number;
  readonly evaluationCost: number;
  /** Prepares for the present α. Returns false if J is singular or not finite. */
  setup(evaluate: boolean): boolean;
  /** x = J⁻¹·rightSide, which is left as it is. Returns false if that failed. */
  solve(rightSide: Vector, x: Vector): boolean;
  /** Frees whatever the workspace does not. */
  dispose?(): void;
}
