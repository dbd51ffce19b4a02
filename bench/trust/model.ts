import type { Vec } from "../../src/index.js";
import type { Random } from "./random.js";

/** Adds to an entry of a matrix. */
export type Add = (row: number, column: number, value: number) => void;

/**
 * Equations y′ = f(t, y, p) on 0 ≤ t ≤ `SPAN`, with a known solution. They take the variables from `at` on, and no
 * other block's. Solutions keep clear of zero, where a relative tolerance would mean nothing.
 */
export interface Block {
  readonly size: number;
  /** The half-width of its Jacobian; by default the block is full. */
  readonly bandwidth?: number;
  /** Its equations that read 0 = f. */
  readonly algebraic?: readonly number[];
  rhs(t: number, y: Vec, out: Vec, at: number, p: number): void;
  /** ∂f/∂y, with rows and columns counted within the block. */
  jacobian(t: number, y: Vec, add: Add, at: number): void;
  /** Where a sensitivity is compared, this must be affine in p. */
  exact(t: number, p: number): number[];
}

export const SPAN = 10;

export interface Model {
  readonly blocks: readonly Block[];
  /** Where to compare, besides the fifths of the span. */
  readonly times?: readonly number[];
  readonly breakpoints?: readonly number[];
  /** In place of the drawn one. */
  readonly atol?: number;
}

/** A function of time and its derivative. */
export interface Curve {
  value(t: number): number;
  slope(t: number): number;
}

/** A curve between 1 and 3: at rest, on a line, which a predictor follows exactly, or swinging. */
export function drawCurve(random: Random, motion: Motion): Curve {
  const level = random.uniform(1.8, 2.2);
  if (motion !== "swinging") {
    const slope = motion === "at rest" ? 0 : random.uniform(-0.07, 0.07);
    return { value: (t) => level + slope * t, slope: () => slope };
  }
  const [amplitude, rate] = [random.uniform(0.1, 0.7), random.uniform(0.2, 1)];
  return {
    value: (t) => level + amplitude * Math.sin(rate * t),
    slope: (t) => amplitude * rate * Math.cos(rate * t),
  };
}

export type Motion = "at rest" | "on a line" | "swinging";

export function drawMotion(random: Random, label = "background"): Motion {
  return random.note(label, random.pick(["at rest", "at rest", "on a line", "swinging"]));
}

/** y′ = g′ − k·(y − g), which g solves. */
export function follower(g: Curve, k: number): Block {
  return {
    size: 1,
    rhs: (t, y, out, at) => void (out[at] = g.slope(t) - k * (y[at] - g.value(t))),
    jacobian: (_t, _y, add) => add(0, 0, -k),
    exact: (t) => [g.value(t)],
  };
}

/** Blocks from `draw` that fill about `size` variables. */
export function repeat(size: number, draw: () => Block): Block[] {
  const blocks = [draw()];
  while ((blocks.length + 1) * blocks[0].size <= size) blocks.push(draw());
  return blocks;
}

/** Either blocks from `draw` throughout, or a single one among harmless variables. */
export function populate(
  random: Random,
  size: number,
  stiffest: number,
  draw: () => Block,
  others?: Motion,
): Block[] {
  if (!random.note("one among many", size > 4 && random.chance(0.6))) return repeat(size, draw);
  const special = draw();
  const motion = others ?? drawMotion(random, "the others");
  const fastest = random.note("their stiffness", Math.min(stiffest, random.pick([1, 1e3, 1e8])));
  const blocks = repeat(size - special.size, () =>
    follower(drawCurve(random, motion), fastest * random.uniform(0.5, 1)),
  );
  blocks.splice(random.note("at", Math.floor(random.uniform(0, blocks.length + 1))), 0, special);
  return blocks;
}
