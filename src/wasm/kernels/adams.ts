import type { Address } from "./address.js";

/** What an Adams step adds to the doubles of a frame, by index. */
export const enum AdamsSlot {
  /** The α of the last accepted step, right before `Slot.Spans`. The differences of y′ are kept divided by it. */
  Unit = 81,
  /** The table of `predict`. */
  Predictor = 146,
  /** Number k is the error constant of order k on even steps. */
  Constants = 178,
  Length = 192,
}

/** The phases of a step that only ODEs have. The others are those of `FrameKernels`. */
export interface AdamsKernels {
  /** As `beginStep`, for the Adams-Moulton formula of an order up to 12. */
  beginAdamsStep(frame: Address, order: number, stepSize: number): number;
  /** `correctStep` by the update (y′ − f)/alpha, which it writes. The frame's residual holds f. */
  substituteStep(frame: Address): number;
}
