import { SPAN } from "./model.js";
import type { Random } from "./random.js";

/** An input of unit area. */
export interface Pulse {
  readonly start: number;
  readonly end: number;
  value(t: number): number;
  /** Its integral up to t. */
  area(t: number): number;
}

/** Shapes on 0 ≤ x ≤ 1, each with its integral. */
const SHAPES: Record<string, readonly [(x: number) => number, (x: number) => number]> = {
  rectangular: [() => 1, (x) => x],
  triangular: [(x) => 4 * Math.min(x, 1 - x), (x) => (x < 0.5 ? 2 * x * x : 1 - 2 * (1 - x) ** 2)],
  cosine: [(x) => 1 - Math.cos(2 * Math.PI * x), (x) => x - Math.sin(2 * Math.PI * x) / (2 * Math.PI)],
  polynomial: [(x) => 140 * (x * (1 - x)) ** 3, (x) => x ** 4 * (35 - 84 * x + 70 * x * x - 20 * x ** 3)],
};

/** A pulse between two times, which lasts 1% of the span in most runs, and up to 5%. */
export function drawPulse(random: Random, earliest: number, latest = SPAN): Pulse {
  const width = random.note("lasts", SPAN * (random.chance(0.7) ? 0.01 : random.uniform(0.01, 0.05)));
  const start = random.note("starts", random.uniform(earliest, latest - 1.1 * width));
  const end = start + width;
  const shape = random.note("shape", random.pick([...Object.keys(SHAPES), "logistic"]));
  if (shape === "logistic") {
    const x = (t: number) => (4 * (t - start)) / width - 2;
    return {
      start,
      end,
      value: (t) => 2 / width / Math.cosh(x(t)) ** 2,
      area: (t) => (1 + Math.tanh(x(t))) / 2,
    };
  }
  const [height, area] = SHAPES[shape];
  return {
    start,
    end,
    value: (t) => (t >= start && t < end ? height((t - start) / width) / width : 0),
    area: (t) => area(Math.min(1, Math.max(0, (t - start) / width))),
  };
}
