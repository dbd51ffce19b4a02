import type { Stats } from "../core/stats.js";
import type { Vec, Warning } from "../core/types.js";

/** Something that happens when a function of the state reaches zero. */
export interface DaeEvent {
  /** A number that changes sign at the event. */
  value(t: number, y: Vec, yp: Vec, p: Vec): number;
  /** Falling, either (the default) or rising, as the solve proceeds. */
  direction?: -1 | 0 | 1;
  /** Whether the solve ends there. */
  terminal?: boolean;
  /** May change `y` and `p`. The solver makes them consistent and restarts. */
  apply?(t: number, y: Vec, yp: Vec, p: Vec): void;
}

/** An event that happened. */
export interface EventRecord {
  /** Its place in `events`. */
  index: number;
  /** When it happened. */
  t: number;
  /** The state before `apply`. */
  y: Vec;
  /** Whether the value was falling (−1) or rising (1). */
  direction: -1 | 1;
  /** With `sensitivity`: the derivatives of `t`, in the order of the sensitivities. NaN where there is none. */
  timeSensitivities?: Vec;
}

/** The result of a solve. Every array is yours to keep. */
export interface DaeSolution {
  /** "terminated": by an event or `onStep`; the last row is where it stopped. */
  status: "completed" | "terminated";
  /** The times of the rows: `tEval`, or else the start, every step and the end. */
  t: Vec;
  /** `y[k]` is the state at `t[k]`. */
  y: Vec[];
  /** `yp[k]` is y′ at `t[k]`. */
  yp: Vec[];
  /** The events that happened, in order. */
  events: EventRecord[];
  /** One variable over `t`, by index or by its entry in `names`. */
  series(variable: number | string): Vec;
  /** The state, or a derivative of it, at any time that the solve covered. Needs `denseOutput`. */
  at(t: number, derivative?: number): Vec;
  /** `integrals[k]` holds the integrals from the start to `t[k]`. Empty without `quadrature`. */
  integrals: Vec[];
  /** `sensitivities[k][j]` is ∂y(t[k])/∂p[j], for the parameters and then the initial values. Empty without `sensitivity`. */
  sensitivities: Vec[][];
  /** The same for the integrals. Empty without both options. */
  integralSensitivities: Vec[][];
  /** The integrals at any time that the solve covered. Needs `denseOutput` and `quadrature`. */
  integralsAt(t: number): Vec;
  /** The sensitivities at any time that the solve covered. Needs `denseOutput` and `sensitivity`. */
  sensitivitiesAt(t: number): Vec[];
  /** What `onWarning` was given, or would have been: the first ten of each code. */
  warnings: Warning[];
  /** The work done. */
  stats: Stats;
}

/** Where a solve goes, what stops it and what it keeps, checked and complete. */
export interface DriverSettings {
  readonly start: number;
  readonly end: number;
  readonly tEval: Float64Array | undefined;
  readonly events: readonly DaeEvent[];
  readonly breakpoints: Float64Array | undefined;
  readonly denseOutput: boolean;
  readonly maxSteps: number;
  readonly maxOutputBytes: number;
  readonly onStep: ((t: number, y: Vec, yp: Vec) => boolean | void) | undefined;
}
