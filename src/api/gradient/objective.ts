import {
  checkKeys,
  refuse,
  readFunction,
  readOptionalFunction,
  readVector,
  FINITE,
} from "../../core/input.js";
import type { Vec } from "../../core/types.js";
import type { ObjectiveSettings, Sample, TermSettings } from "../../sensitivity/objective.js";

/** A misfit at given times, such as those of measurements. */
export interface ObjectiveSamples {
  /** Times within `tSpan`, in any order. At a breakpoint, a sample sees the state before it. */
  t: ArrayLike<number>;
  /** The term for the state at `t[k]`. */
  loss(this: void, k: number, y: Vec, p: Vec): number;
  /** Writes ∂loss/∂y and ∂loss/∂p, which start as zeros. Default: difference quotients. */
  lossGradient?(this: void, k: number, y: Vec, outY: Vec, outP: Vec, p: Vec): void;
}

/** A number that depends on a solution: the sum of the parts that are given. */
export interface Objective {
  /** A function of the final state. */
  terminal?(this: void, y: Vec, p: Vec): number;
  /** Writes ∂terminal/∂y and ∂terminal/∂p, which start as zeros. Default: difference quotients. */
  terminalGradient?(this: void, y: Vec, outY: Vec, outP: Vec, p: Vec): void;
  /** A function that is integrated from `tSpan[0]` to `tSpan[1]`. */
  integrand?(this: void, t: number, y: Vec, p: Vec): number;
  /** Writes ∂integrand/∂y and ∂integrand/∂p, which start as zeros. Default: difference quotients. */
  integrandGradient?(this: void, t: number, y: Vec, outY: Vec, outP: Vec, p: Vec): void;
  /** Terms at given times. */
  samples?: ObjectiveSamples;
}

const OBJECTIVE_KEYS = ["terminal", "terminalGradient", "integrand", "integrandGradient", "samples"];

export function readObjective(objective: Objective, start: number, end: number): ObjectiveSettings {
  checkKeys("objective", objective, OBJECTIVE_KEYS);
  const samples = objective.samples === undefined ? [] : readSamples(objective.samples, start, end);
  const integrand = readTerm("objective.integrand", objective.integrand, objective.integrandGradient);
  const terminal = readTerm("objective.terminal", objective.terminal, objective.terminalGradient);
  if (!terminal && !integrand && !objective.samples)
    refuse("objective", "is empty. Give it a terminal, an integrand or samples.");
  if (terminal) {
    const { name, value, gradient } = terminal;
    const term: TermSettings = {
      name,
      value: (_at, y, p) => value(y, p),
      gradient: gradient && ((_at, y, outY, outP, p) => gradient(y, outY, outP, p)),
    };
    samples.push({ t: end, k: 0, term });
  }
  return { integrand, samples };
}

function readTerm<Value, Gradient>(
  name: string,
  value: Value | undefined,
  gradient: Gradient | undefined,
): { name: string; value: NonNullable<Value>; gradient: Gradient | undefined } | undefined {
  if (value === undefined && gradient === undefined) return undefined;
  return {
    name,
    value: readFunction(name, value),
    gradient: readOptionalFunction(`${name}Gradient`, gradient),
  };
}

function readSamples(samples: ObjectiveSamples, start: number, end: number): Sample[] {
  checkKeys("objective.samples", samples, ["t", "loss", "lossGradient"]);
  const name = "objective.samples.loss";
  const term = {
    name,
    value: readFunction(name, samples.loss),
    gradient: readOptionalFunction(`${name}Gradient`, samples.lossGradient),
  };
  const times = readVector("objective.samples.t", samples.t, FINITE);
  const [lowest, highest] = [Math.min(start, end), Math.max(start, end)];
  // Times built by repeated addition drift by up to a rounding each.
  const slack = (4 + times.length) * Number.EPSILON * Math.max(-lowest, highest);
  const listed = Array.from(times, (t, k) => {
    const within = Math.min(Math.max(t, lowest), highest);
    if (Math.abs(t - within) > slack)
      refuse(`objective.samples.t[${k}]`, `is ${t}, outside tSpan [${start}, ${end}].`);
    return { t: within, k, term };
  });
  return listed.sort((a, b) => (end < start ? b.t - a.t : a.t - b.t));
}
