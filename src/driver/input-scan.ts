import { ignoresTime } from "../model/autonomous.js";
import type { Vector } from "../wasm/workspace.js";
import type { Stepper } from "./stepper.js";

/**
 * F is evaluated at least once in this share of the span, so an input that lasts 1% of it is met well inside. It is no
 * round number, or the times could all land on the zeros of a periodic input.
 */
export const LONGEST_GAP = 0.00809017;

/**
 * An error estimate sees F only at the ends of a step. So a step is longer than the gap only where F does not depend
 * on t: by its text, or by samples at the state that the step starts from.
 */
export class InputScan {
  /** Whether the last step was cut short. */
  limited = false;
  private readonly gap: number;
  /** An integrand or a sensitivity can meet an input that the state does not, so samples of F prove nothing. */
  private readonly samples: boolean;
  /** The steps to cut before the next samples, and how many that last was. */
  private wait = 0;
  private interval = 0;

  /** `reference` is scratch. */
  constructor(
    private readonly stepper: Stepper,
    span: number,
    private readonly reference: Vector,
  ) {
    const { model, augmentation } = stepper;
    const forced = model.reductions.any(
      !ignoresTime(model.settings.residual) || augmentation?.forced === true,
    );
    this.gap = (forced && LONGEST_GAP * Math.abs(span)) || Infinity;
    this.samples = !augmentation?.controlsError;
  }

  /** Where the next step toward `limit` must end at the latest. */
  limit(limit: number): number {
    const { stepper, gap } = this;
    const length = Math.abs(stepper.stepSize);
    this.limited = false;
    return length > gap && Math.abs(limit - stepper.t) > gap ? this.scan(length, limit) : limit;
  }

  private scan(length: number, limit: number): number {
    const { t } = this.stepper;
    const gap = limit > t ? this.gap : -this.gap;
    const count = Math.ceil(Math.min(length, Math.abs(limit - t)) / this.gap) - 1;
    const clear = this.samples && --this.wait < 0 ? this.countUnchanged(gap, count) : 0;
    // A cut is always safe. While F keeps depending on t, the samples come at doubling intervals.
    if (this.wait < 0) this.wait = this.interval = clear > 0 ? 0 : 2 * this.interval + 1;
    const end = t + Math.max(1, clear) * gap;
    // A sliver before the limit goes with this step.
    this.limited = clear < count && end !== t && (limit - end) / gap > 0.05;
    return this.limited ? end : limit;
  }

  private countUnchanged(gap: number, count: number): number {
    const { stepper, reference } = this;
    const { model, t } = stepper;
    const { kernels, size, scratch, reductions } = model;
    const state = stepper.currentState();
    model.evaluate(t, state, reference);
    for (let clear = 0; clear < count; clear++) {
      model.evaluate(t + (clear + 1) * gap, state, scratch);
      if (reductions.any(!kernels.identical(size, reference.address, scratch.address))) return clear;
    }
    return count;
  }
}
