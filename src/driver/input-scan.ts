import type { Vector } from "../wasm/workspace.js";
import type { Stepper } from "./stepper.js";

/**
 * F is evaluated at least once in this share of the span, so an input that lasts 1% of it is met well inside. It is no
 * round number, or the times could all land on the zeros of a periodic input.
 */
const LONGEST_GAP = 0.00809017;

/**
 * An error estimate sees F only at the ends of a step. So a step is longer than the gap only where F, at the state that
 * it starts from, has been sampled and does not depend on t.
 */
export class InputScan {
  /** Whether the last step was cut short. */
  limited = false;
  private readonly gap: number;
  private reference: Vector | undefined;

  constructor(
    private readonly stepper: Stepper,
    span: number,
  ) {
    this.gap = LONGEST_GAP * Math.abs(span) || Infinity;
  }

  /** Where the next step toward `limit` must end at the latest. */
  limit(limit: number): number {
    const { stepper, gap } = this;
    const length = Math.abs(stepper.stepSize);
    this.limited = false;
    return length > gap && Math.abs(limit - stepper.t) > gap ? this.scan(length, limit) : limit;
  }

  private scan(length: number, limit: number): number {
    const { stepper } = this;
    const { model, t } = stepper;
    const { kernels, size, scratch, reductions } = model;
    const gap = limit > t ? this.gap : -this.gap;
    const count = Math.min(length, Math.abs(limit - t)) / this.gap;
    let clear = 0;
    // An integrand or a sensitivity can meet an input that the state does not.
    if (!stepper.cargo?.controlsError) {
      const state = stepper.currentState();
      const reference = (this.reference ??= model.workspace.vector(size));
      model.evaluate(t, state, reference);
      for (; clear + 1 < count; clear++) {
        model.evaluate(t + (clear + 1) * gap, state, scratch);
        if (reductions.any(!kernels.identical(size, reference.address, scratch.address))) break;
      }
      if (clear + 1 >= count) return limit;
    }
    const end = t + Math.max(1, clear) * gap;
    // A remainder too short for a step goes with this one.
    this.limited = end !== t && (limit - end) / gap > 0.05;
    return this.limited ? end : limit;
  }
}
