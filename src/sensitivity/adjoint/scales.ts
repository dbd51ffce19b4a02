import type { AdaptiveStepper } from "../../methods/adaptive.js";
import { allKernels } from "../../wasm/extra.js";
import type { Vector } from "../../wasm/workspace.js";

/** Difference quotients leave too much noise for the adjoint system to be held closer than this. */
const TIGHTEST = 1e-11;

/** Tolerances that are not relative ask for no less than this. */
const LOOSEST_IMPLIED = 1e-6;

/** The sizes of the variables over the forward pass, from which the backward one takes its units. */
export class Scales {
  /** The relative accuracy that the user's tolerances ask for. */
  rtol = 0;
  /** The size of each variable below which its absolute tolerance takes over. */
  readonly floors: Vector;
  /** The largest size of each variable, and of its derivative. All are positive after `finish`. */
  readonly sizes: Vector;
  readonly slopes: Vector;
  /** The least tolerance of each variable is the reciprocal. */
  private readonly weights: Vector;

  constructor(private readonly stepper: AdaptiveStepper) {
    const { workspace, size } = stepper.model;
    this.floors = workspace.vector(size);
    this.sizes = workspace.vector(size);
    this.slopes = workspace.vector(size);
    this.weights = workspace.vector(size);
  }

  /** After each step and restart. */
  observe(): void {
    const { y, yp } = this.stepper.currentState();
    const { size, kernels } = this.stepper.model;
    const all = allKernels(kernels);
    all.raisePeaks(size, y.address, this.sizes.address);
    all.raisePeaks(size, yp.address, this.slopes.address);
    all.raisePeaks(size, this.stepper.weights.address, this.weights.address);
  }

  finish(): void {
    const { tolerances, driver } = this.stepper.settings;
    const sizes = this.sizes.view;
    const weights = this.weights.view;
    const span = Math.abs(driver.end - driver.start) || 1;
    const moved = (i: number): boolean => sizes[i] * weights[i] > 1;
    const resolution = sizes.reduce((most, size, i) => Math.max(most, size * weights[i]), 0);
    const largest = sizes.reduce((most, size, i) => (moved(i) ? Math.max(most, size) : most), 0) || 1;
    const relative = tolerances.rtol > 0 && !tolerances.errorWeights;
    this.rtol = Math.max(TIGHTEST, relative ? tolerances.rtol : Math.min(LOOSEST_IMPLIED, 1 / resolution));
    for (let i = 0; i < sizes.length; i++) {
      // An atol that dwarfs rtol, or a variable that stays within its atol, says nothing of a size.
      const floor = (this.floors.view[i] = Math.min(largest, 1 / (this.rtol * weights[i])));
      sizes[i] = moved(i) ? Math.max(sizes[i], floor) : largest;
      this.slopes.view[i] = Math.max(this.slopes.view[i], sizes[i] / span);
    }
  }
}
