import type { Segment } from "../driver/segment.js";
import type { StepFailure, SolverContext } from "../nonlinear/context.js";
import type { Address } from "../wasm/kernels/address.js";
import type { Vector } from "../wasm/workspace.js";
import type { AugmentedSystem } from "./augmented.js";
import type { StepController } from "./controller.js";

/**
 * A method of integration, for `AdaptiveStepper`. It moves the point of its context's `system`, whose `t` and `stepSize`
 * the stepper sets. Times are counted from the end of the last accepted step.
 */
export interface Method {
  readonly controller: StepController;
  /** The order of the last accepted step. */
  readonly order: number;
  /** The errors of the last attempt, up to a common factor. */
  readonly errors: Vector;
  /** Forgets the past, and goes on from the system's consistent state. */
  restart(stepSize: number): void;
  /** Renews the weights, and leaves the new state in the system if the step passes. Otherwise says why it failed. */
  attempt(): StepFailure | undefined;
  accept(): void;
  /** Writes a derivative of the last accepted step's interpolant. A failed attempt does not change it. */
  interpolate(elapsed: number, derivative: number, out: Address): void;
  /** That interpolant, for a step that ended at `end`. */
  segment(end: number): Segment;
  /** The estimated error of the last accepted step in each variable. */
  localErrors(): Float64Array;
  /** From now on, every step takes these equations along. Returns their interpolant. */
  attach(system: AugmentedSystem): Interpolant;
  /** Whether stiffness seems to limit the steps. */
  readonly seemsStiff?: boolean;
}

export type Interpolant = Pick<Method, "interpolate" | "segment">;

export type MethodFactory = (context: SolverContext) => Method;
