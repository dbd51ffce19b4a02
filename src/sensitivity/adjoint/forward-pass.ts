import { weyl } from "../../core/weyl.js";
import type { Driver } from "../../driver/driver.js";
import { timeTolerance } from "../../driver/time.js";
import type { AdaptiveStepper } from "../../methods/adaptive.js";
import { Terms, type Sample } from "../objective.js";
import { Integral } from "./integral.js";
import type { GradientSettings } from "./types.js";
import { Scales } from "./scales.js";
import { Trajectory } from "./trajectory.js";

/** The stretch from one restart to the next. */
export interface Piece {
  readonly start: number;
  /** The times that callbacks may see within it. */
  readonly earliest: number;
  readonly latest: number;
  /** Those due within it, in order. One at its end belongs to it. */
  readonly samples: Sample[];
}

/** The share of rtol to which the integral over each step is held. */
const INTEGRAL_SHARE = 0.01;

/** Solves the problem, sums the objective, and keeps what the backward pass needs. */
export class ForwardPass {
  value = 0;
  readonly pieces: Piece[] = [];
  readonly trajectory: Trajectory;
  readonly scales: Scales;
  readonly terms: Terms;
  readonly integral: Integral | undefined;
  private nextSample = 0;

  constructor(
    readonly driver: Driver<AdaptiveStepper>,
    readonly settings: GradientSettings,
  ) {
    this.trajectory = new Trajectory(driver, settings.maxTrajectoryBytes);
    this.scales = new Scales(driver.stepper);
    this.terms = new Terms(driver.stepper.model);
    this.integral = this.createIntegral();
  }

  run(): void {
    const { driver, integral } = this;
    const { stepper } = driver;
    this.enterPiece();
    this.takeSamples();
    while (driver.status === "running") {
      const continued = stepper.previousTime !== stepper.t;
      driver.advance(driver.settings.end);
      this.keep();
      integral?.add(stepper.previousTime, stepper.t, continued);
      this.takeSamples();
      driver.settle();
      if (stepper.previousTime === stepper.t) this.enterPiece();
    }
    this.value += integral?.finish() ?? 0;
    this.scales.finish();
  }

  private createIntegral(): Integral | undefined {
    const { integrand } = this.settings.objective;
    if (!integrand) return undefined;
    const { stepper } = this.driver;
    const { model } = stepper;
    const y = model.workspace.vector(model.size);
    const rtol = Math.min(Math.max(stepper.settings.tolerances.rtol, 1e-12), 1e-6);
    const evaluate = (t: number, nudge = 0): number => {
      if (t === stepper.t && nudge === 0)
        return this.terms.value(integrand, model.clamp(t), stepper.currentState().y);
      stepper.interpolate(t, 0, y);
      if (nudge > 0)
        stepper.weights.view.forEach(
          (weight, i) => (y.view[i] += ((y.view[i] < 0 ? -nudge : nudge) * weyl(i)) / weight),
        );
      return nudge > 0
        ? this.terms.call(integrand, model.clamp(t), y)
        : this.terms.value(integrand, model.clamp(t), y);
    };
    return new Integral(evaluate, INTEGRAL_SHARE * rtol);
  }

  private enterPiece(): void {
    const { earliest, latest } = this.driver.stepper.model;
    this.pieces.push({ start: this.driver.t, earliest, latest, samples: [] });
    this.keep();
  }

  private keep(): void {
    this.trajectory.record();
    this.scales.observe();
  }

  private takeSamples(): void {
    const { driver } = this;
    const { t, direction, stepper } = driver;
    const { samples } = this.settings.objective;
    // As for a row of tEval, a sample at a breakpoint, up to rounding, sees the state before it.
    const slack = t === stepper.previousTime ? 0 : timeTolerance(t, t - stepper.previousTime);
    for (; this.nextSample < samples.length; this.nextSample++) {
      const sample = samples[this.nextSample];
      const ahead = direction * (sample.t - t);
      if (ahead > slack) return;
      const time = ahead > 0 ? t : sample.t;
      this.value += this.terms.value(sample.term, sample.k, driver.stateAt(time).y);
      this.pieces[this.pieces.length - 1].samples.push({ ...sample, t: time });
    }
  }
}
