import { weyl } from "../core/weyl.js";
import type { Stepper } from "../driver/stepper.js";
import type { Vector } from "../wasm/workspace.js";

/** At rest, the rounding in F gives y′ up to this many roundings of y for each of the fastest time constants. */
const ROUNDINGS = 64;

/** Follows the steps of a solve, and tells when it has come to rest. */
export class RestTest {
  /** The largest ratio yet seen of the effects of y and of y′ on an equation. */
  #fastestRate = 0;
  /** The last time that a variable doubled, and the sizes that the next must pass. */
  #grew = 0;
  readonly #records: Float64Array;

  constructor(private readonly stepper: Stepper) {
    this.#records = new Float64Array(stepper.model.size);
  }

  /**
   * Whether y′ would move no variable by its tolerance in as long again, nor in the longest time over which rounding
   * lets a drift be seen beside the fastest process. Without the second, a pause before a slow process would pass.
   * Growth that went on for that long has only been swallowed by rounding.
   */
  isAtRest(): boolean {
    const { kernels, size, scratch, reductions } = this.stepper.model;
    const { y, yp } = this.stepper.currentState();
    const largest = (x: Vector): number => {
      kernels.multiply(size, x.address, this.stepper.weights.address, scratch.address);
      return reductions.largest(scratch.address);
    };
    let doubled = false;
    y.view.forEach((value, i) => {
      if (Math.abs(value) <= this.#records[i]) return;
      this.#records[i] = 2 * Math.abs(value) + 1 / this.stepper.weights.view[i];
      doubled = true;
    });
    if (reductions.any(doubled)) this.#grew = Math.abs(this.stepper.t);
    const speed = largest(yp);
    if (!(speed * Math.abs(this.stepper.t) <= 1 && this.#isBalanced())) return false;
    const drift = ROUNDINGS * Number.EPSILON * this.#fastestRate;
    return speed <= drift * Math.max(1, largest(y)) && drift * this.#grew <= 1;
  }

  /** Whether, without y′, each equation is closer to zero than the tolerances change it. Updates the fastest rate. */
  #isBalanced(): boolean {
    const { model } = this.stepper;
    const { reductions, staged } = model;
    const respond = (moved: "y" | "yp", round: number): Float64Array =>
      model.evaluateMoved(0, this.stepper.currentState(), (_y, yp) => {
        yp.fill(0);
        this.stepper.weights.view.forEach((weight, i) => {
          if (round > 0) staged[moved].view[i] += weyl((i + reductions.offset + 1) * round ** 2) / weight;
        });
      });
    const [base, first, second] = [0, 1, 2].map((round) => respond("y", round));
    const bySlope = respond("yp", 1);
    let fastest = this.#fastestRate;
    let balanced = true;
    base.forEach((value, i) => {
      const change = Math.abs(first[i] - value) + Math.abs(second[i] - value);
      const rate = change / Math.abs(bySlope[i] - value);
      if (rate > fastest && rate < Infinity) fastest = rate;
      if (Math.abs(value) > change) balanced = false;
    });
    this.#fastestRate = reductions.maximum(fastest);
    return !reductions.any(!balanced);
  }
}
