import { DaeSolver } from "analemma";
import {
  doublePendulum,
  energies,
  IMPACT,
  RESTITUTION,
  RISE,
  SLIDING,
} from "../../../problems/double-pendulum.js";

/** How much of the past is kept, in seconds and in events. */
const MEMORY = 10;
export const KEPT_EVENTS = 10;
const SAMPLE_INTERVAL = 0.01;

export interface Sample {
  readonly t: number;
  readonly y: Float64Array;
  readonly kinetic: number;
  readonly potential: number;
}

export interface Happening {
  readonly kind: "Impact" | "Landing" | "Lift-off";
  readonly t: number;
  readonly x: number;
  /** The outer bob's vertical speed. */
  readonly speedIn: number;
  readonly speedOut: number;
}

/** The pendulum and its recent past, in memory that does not grow. */
export class Simulation {
  readonly solver: DaeSolver;
  readonly samples: Sample[] = [];
  /** The latest first. */
  readonly happenings: Happening[] = [];
  eventCount = 0;

  constructor(angle: number, restitution: number) {
    this.solver = new DaeSolver(doublePendulum(angle, restitution));
    this.sample();
  }

  get sliding(): boolean {
    return this.solver.params[SLIDING] === 1;
  }

  setRestitution(restitution: number): void {
    this.solver.reinit({ params: this.solver.params.with(RESTITUTION, restitution) });
  }

  advance(seconds: number): void {
    const end = this.solver.t + seconds;
    while (this.advanceToEvent(end));
  }

  /** Goes to the next event, or else to `end`, and tells whether there was one. */
  advanceToEvent(end: number): boolean {
    const { solver } = this;
    while (solver.t < end) {
      const result = solver.advanceTo(Math.min(end, solver.t + SAMPLE_INTERVAL));
      this.sample();
      if (result !== "event") continue;
      for (const { index, t, y } of solver.events) {
        const kind = index !== IMPACT ? "Lift-off" : this.sliding ? "Landing" : "Impact";
        this.happenings.unshift({
          kind,
          t,
          x: y[2],
          speedIn: Math.abs(y[RISE]),
          speedOut: Math.abs(solver.y[RISE]),
        });
        this.eventCount++;
      }
      this.happenings.splice(KEPT_EVENTS);
      return true;
    }
    return false;
  }

  private sample(): void {
    const { t, y } = this.solver;
    const [kinetic, potential] = energies(y);
    this.samples.push({ t, y, kinetic, potential });
    while (this.samples[0].t < t - MEMORY) this.samples.shift();
  }
}
