// Stability limit detection (the SUNDIALS paper, section 2.1).
import type { Formula } from "../method.js";
import { BdfController } from "./control.js";
import { BDF } from "./formula.js";

/** Up to this order BDF damps every decaying mode, at any step size. */
const STABLE_ORDER = 2;

/**
 * Each difference of a mode rⁿ is |1 − 1/r| times the one before. Orders 3 to 5 resolve a real oscillation with a
 * much smaller ratio than this, and meet the edge of their stability at a larger one.
 */
const ROUGH_RATIO = 0.45;

/** The steps over which that ratio is averaged. In that many, a solve that is not held back gains this much. */
const WINDOW = 30;
const HEADWAY = 1.5;

/** The region of instability ends within this multiple of the step size at which it begins. */
const CLEAR = 20;

/** The oscillation is real if the low order needs steps this much shorter, or this many to double them. */
const SETBACK = 0.2;
const PATIENCE = 600;

/**
 * Above order 2, a weakly damped oscillation that has died away holds the steps at the edge of stability, where the
 * method keeps it alive at about the size of the tolerance. Its signs are differences that hardly fall with their
 * order, and steps that do not grow. This then holds the order down until the steps are beyond the unstable ones.
 */
export class StabilityController extends BdfController {
  private readonly highestOrder = this.maxOrder;
  /** Counted since the window or the hold began; negative while waiting after a false alarm. */
  private steps = 0;
  private firstSize = 0;
  /** The product of the squared ratios in the window. */
  private roughness = 1;
  private falseAlarms = 0;

  override restart(stepSize: number): void {
    super.restart(stepSize);
    this.maxOrder = this.highestOrder;
    this.steps = this.falseAlarms = 0;
  }

  override chooseNext(): void {
    const { order } = this;
    const size = Math.abs(this.stepSize);
    super.chooseNext();
    if (this.maxOrder < this.highestOrder) this.review(size / this.firstSize);
    else if (this.steps < 0) this.steps++;
    else if (order > STABLE_ORDER) this.watch(order, size);
    else this.steps = 0;
  }

  private watch(order: number, size: number): void {
    if (this.steps++ === 0) {
      this.firstSize = size;
      this.roughness = 1;
    }
    this.roughness *= this.term(order) / this.term(order - 1);
    if (this.steps < WINDOW) return;
    this.steps = 0;
    if (!(this.roughness > ROUGH_RATIO ** (2 * WINDOW) && size < HEADWAY * this.firstSize)) return;
    this.firstSize = size;
    this.maxOrder = STABLE_ORDER;
    this.setOrder(STABLE_ORDER);
    this.stepSize = (Math.sign(this.stepSize) * size) / 2;
    this.history.model.stats.stabilityReductions++;
  }

  private review(growth: number): void {
    const real = growth < SETBACK || ++this.steps > PATIENCE * Math.max(1, Math.log2(2 * growth));
    if (!real && growth < CLEAR) return;
    this.maxOrder = this.highestOrder;
    this.steps = real ? -WINDOW * 2 ** Math.min(++this.falseAlarms, 6) : 0;
  }
}

export const STABLE_BDF: Formula = /* @__PURE__ */ Object.assign({}, BDF, {
  Controller: StabilityController,
});
