import type { Failure } from "../core/failure.js";
import type { Vec } from "../core/types.js";
import type { Model, State } from "../model/model.js";
import type { Vector } from "../wasm/workspace.js";
import type { AugmentedLayout } from "./augmented.js";
import type { Segment } from "./segment.js";

/** The integrals and sensitivities at one time, as far as they were asked for. */
export interface AugmentedValues {
  integrals?: Vec;
  sensitivities?: Vec[];
  integralSensitivities?: Vec[];
}

/** What a stepper carries beside the state. A restart takes it from what is held, as it does the state. */
export interface Augmentation {
  /** Holds the values of a start with no past. */
  reset(): void;
  /** Holds the values at a time within the last step. */
  hold(t: number): void;
  /** Holds the values as the `apply` of these events will leave them. Returns how the time of each event moves. */
  cross(t: number, state: State, indices: readonly number[]): Vec[] | undefined;
  /** The values that are held, or else those at a time within the last step. */
  read(t: number, held: boolean): AugmentedValues;
  /** The last step's interpolant, whose values lie as `layout` says. */
  segment(): Segment;
  readonly layout: AugmentedLayout;
  /** Whether any of it takes part in the error test, and whether an integrand that does may depend on t. */
  readonly controlsError: boolean;
  readonly forced: boolean;
  /** What it carries that had a larger error than the state in the last step, as a message names it. */
  readonly limiter?: string;
}

/** All that the driver and the root search know of a method. */
export interface Stepper {
  readonly model: Model;
  /** The reciprocal of each variable's tolerance. */
  readonly weights: Vector;
  /** The last step ran from `previousTime` to `t`. After a restart the two are equal. */
  readonly previousTime: number;
  readonly t: number;
  /** The size of the next step, with its sign. */
  readonly stepSize: number;
  /** The order of the next step. */
  readonly order: number;
  readonly augmentation?: Augmentation | undefined;
  /** Takes one step, which ends at `limit` or before. If it throws, the last step is still there. */
  step(limit: number): void;
  /** Writes a derivative of the solution at a time within the last step. */
  interpolate(t: number, derivative: number, out: Vector): void;
  /** The state at `t`, valid until the next call of any method. */
  currentState(): State;
  /** Forgets the past, makes `state` consistent at time t, and goes on from there toward `limit`. */
  restart(t: number, state: State, limit: number): void;
  /** The last step's interpolant. */
  segment(): Segment;
  /** The estimated error of the last step in each variable. */
  localErrors(): Float64Array;
  /** A checked cause of steps that are far too short, or else what limits them, as a message names it. */
  explainSlowProgress(): Failure | string;
  dispose(): void;
}
