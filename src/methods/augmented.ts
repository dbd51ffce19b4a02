import type { Failure } from "../core/failure.js";
import type { Augmentation } from "../driver/stepper.js";
import type { StepFailure } from "../nonlinear/context.js";
import type { Address } from "../wasm/kernels/address.js";
import type { Block, Stack } from "./stack.js";

/** What a method lends to an augmented system for one stage, y′ = predicted y′ + α·(y − predicted y). */
export interface Stage {
  /** The error that an iteration should leave, as a share of Newton's tolerance. */
  readonly toleranceFactor: number;
  /** Puts the stack at its prediction, and zeroes its correction. */
  predict(): void;
  /**
   * Raises the step's error estimate to that of a block, in the norm of `weights` over `count` entries. Returns
   * "failed" if the block fails the error test, and "largest" if it now limits the step.
   */
  estimateError(block: Block, weights: Address, count: number): "failed" | "largest" | undefined;
}

/** Integrals and sensitivities: equations that take the state's steps, outside its Newton system. */
export interface AugmentedSystem extends Augmentation {
  readonly stack: Stack;
  /** Whether the method is to call `iterate` after each of its own Newton iterations. */
  readonly simultaneous: boolean;
  /**
   * Makes the held values consistent, once the state is. `seenTime` is the time that F saw before any jump at the start
   * was passed. Returns the size of the first step, which is `stepSize` or less.
   */
  initialize(stepSize: number, seenTime: number): number;
  /** One Newton iteration. Returns the norm of its update. */
  iterate(stage: Stage, iteration: number): number;
  /** Solves a stage that the state has solved, with the same matrix. */
  solveStage(stage: Stage): StepFailure | undefined;
  /** After the last stage. */
  testErrors(stage: Stage): StepFailure | undefined;
  /** After each failed attempt: gives the reason, unless that was the state's fault. */
  explainFailure(failure: StepFailure): (() => Failure) | undefined;
}
