import {
  checkKeys,
  FINITE,
  LIMIT,
  readBoolean,
  readChoice,
  readFunction,
  readList,
  readNumber,
  readOptionalFunction,
  readVector,
  refuse,
  type NumberRule,
} from "../core/input.js";
import type { Vec } from "../core/types.js";
import type { DaeEvent, DriverSettings } from "../driver/types.js";

/** Where a solve goes, what stops it, and what it keeps. */
export interface DriverOptions {
  /** Start and end, in either direction. No callback sees a time outside it. */
  tSpan: readonly [number, number];
  /** Exactly these rows, in the direction of the solve. Default: the start, every step and the end. */
  tEval?: ArrayLike<number>;
  /** Functions of the state whose zeros are located, and may end the solve or change the state. */
  events?: readonly DaeEvent[];
  /** Times where the equations jump: the solver stops there, makes the state consistent and restarts. */
  breakpoints?: ArrayLike<number>;
  /** Keeps every step's interpolant, for `solution.at`. Default false. */
  denseOutput?: boolean;
  /** For the whole solve. Default 1e6. */
  maxSteps?: number;
  /** The most memory that the solution may take. Default 2 GiB. */
  maxOutputBytes?: number;
  /** Called after each step. Return `false` to stop. */
  onStep?(this: void, t: number, y: Vec, yp: Vec): boolean | void;
}

const STEP_LIMIT: NumberRule = {
  expected: "a whole number ≥ 1, or Infinity",
  accepts: (x) => x >= 1 && Math.floor(x) === x,
};
export const NOT_NAN: NumberRule = { expected: "a number", accepts: (x) => !Number.isNaN(x) };

/** Only a solver that is stepped by hand may be `endless`. */
export function readDriverOptions(options: DriverOptions, endless: boolean): DriverSettings {
  const span = readList("tSpan", options.tSpan, 2);
  const start = readNumber("tSpan[0]", span[0], FINITE);
  const end = readNumber("tSpan[1]", span[1], endless ? NOT_NAN : FINITE);
  if (Number.isFinite(end) && !Number.isFinite(end - start))
    refuse("tSpan", "is so long that its length overflows.");
  const { breakpoints } = options;
  return {
    start,
    end,
    tEval: options.tEval === undefined ? undefined : readOutputTimes(options.tEval, span, start, end),
    events: options.events === undefined ? [] : Array.from(readList("events", options.events), readEvent),
    breakpoints: breakpoints === undefined ? undefined : readVector("breakpoints", breakpoints, FINITE),
    denseOutput: readBoolean("denseOutput", options.denseOutput, false),
    maxSteps: readNumber("maxSteps", options.maxSteps, STEP_LIMIT, 1e6),
    maxOutputBytes: readNumber("maxOutputBytes", options.maxOutputBytes, LIMIT, 2 ** 31),
    onStep: readOptionalFunction("onStep", options.onStep),
  };
}

function readOutputTimes(value: unknown, span: unknown, start: number, end: number): Float64Array {
  const times = readVector("tEval", value, FINITE);
  const direction = end < start ? -1 : 1;
  // Times built by repeated addition drift by up to a rounding each.
  const slack = (4 + times.length) * Number.EPSILON * Math.max(Math.abs(start), Math.abs(end));
  const single = value instanceof Float32Array || span instanceof Float32Array;
  for (let k = 0; k < times.length; k++) {
    // Single precision can round a time to just outside the span.
    const within = Math.min(Math.max(times[k], Math.min(start, end)), Math.max(start, end));
    if (single && Math.fround(times[k]) === Math.fround(within)) times[k] = within;
    const t = times[k];
    if (direction * (start - t) > slack || direction * (t - end) > slack) {
      refuse(`tEval[${k}]`, `is ${t}, outside tSpan [${start}, ${end}].`);
    }
    if (k > 0 && direction * (t - times[k - 1]) < 0) {
      refuse(`tEval[${k}]`, `is ${t}, after ${times[k - 1]}. Sort tEval from tSpan[0] toward tSpan[1].`);
    }
  }
  return times;
}

function readEvent(value: unknown, index: number): DaeEvent {
  const path = `events[${index}]`;
  checkKeys(path, value, ["value", "direction", "terminal", "apply"]);
  const event = value as Record<keyof DaeEvent, unknown>;
  return {
    value: readFunction(`${path}.value`, event.value as DaeEvent["value"]).bind(event),
    direction: readChoice(`${path}.direction`, event.direction, [0, -1, 1]),
    terminal: readBoolean(`${path}.terminal`, event.terminal, false),
    apply: readOptionalFunction(`${path}.apply`, event.apply as DaeEvent["apply"])?.bind(event),
  };
}
