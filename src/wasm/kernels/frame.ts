/**
 * A frame describes a step to the kernels, because on a small system passing the arguments would cost more than
 * the work. It starts with these 32-bit integers: sizes, and the addresses of padded vectors.
 */
export const enum Field {
  Size,
  Stride,
  History,
  Correction,
  Y,
  Yp,
  StagedY,
  StagedYp,
  Residual,
  Update,
  Weights,
  /** The weights of the error test. */
  Tested,
  /** 0 where the caller keeps the weights up to date. */
  Atol,
  Order,
}

/** The doubles that follow, by their index in the frame. */
export const enum Slot {
  Rtol = 8,
  /** One over the number of variables in the error test. */
  Share,
  /** y′ = predicted y′ + alpha·correction. */
  Alpha,
  /** The correction's norm times this is the error that is tested (IDA guide, equation 2.8). */
  ErrorConstant,
  /** The coefficients of the multistep kernels. */
  Coefficients = 16,
  /** From here, number k times the norm of the new φₖ₊₁ is the local error that order k would have made. */
  ErrorScales = 48,
  /** Number k is the square of that error, for k within two below and one above the order. */
  Squares = 65,
  /** The square of the error that is tested. */
  TestedSquare = 79,
  /** Number j is tₙ − tₙ₋ⱼ₋₁. A step renews the first order + 3, rounded up to a pair. */
  Spans = 82,
  /** Their reciprocals. */
  Inverses = 98,
  /** Both, as they will be once the step is accepted. */
  Trial = 114,
  Length = 146,
}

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
