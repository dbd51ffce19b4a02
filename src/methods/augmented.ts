import type { Failure } from "../core/failure.js";
import type { Cargo } from "../driver/stepper.js";
import type { Correction } from "./multistep/corrector.js";

/** Vectors that take the same steps as the state, outside its Newton system. */
export interface Follower extends Cargo {
  /** Whether the state's corrector is to call `iterate`. */
  readonly simultaneous: boolean;
  /**
   * Goes on from what is held, once the state is consistent. `seenTime` is the time that F saw before any jump at the
   * start was passed. Returns the size of the first step, which is `stepSize` or less.
   */
  restart(stepSize: number, seenTime: number): number;
  /** After an iteration on the state, takes one of its own. Returns the norm of its update. */
  iterate(iteration: number): number;
  /**
   * Takes the step that the state has just passed, and raises the error estimates to its own. Returns undefined if it
   * has accepted the step, "converged" if it fails the error test, and otherwise why it has no result.
   */
  follow(): Correction | undefined;
  /** After each failed attempt: gives the reason, unless that was the state's fault. */
  explainFailure(correction: Correction): (() => Failure) | undefined;
}
