import type { Residual } from "../../../problems/problem.js";
import type { Constraint } from "../../../src/index.js";

/** The same numbers on every rank. */
export class Dice {
  constructor(private state: number) {}

  next(): number {
    this.state = (this.state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 15), this.state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  }

  below(count: number): number {
    return Math.floor(this.next() * count);
  }

  chance(share: number): boolean {
    return this.next() < share;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }
}

/** What may be wrong with one equation. */
const FAULTS = [
  "domain",
  "wall",
  "blow-up",
  "no root",
  "unused",
  "repeated",
  "drain",
  "jump",
  "zero root",
] as const;

/** A ring of reacting cells with a few long links. Unless it has a `fault`, it is stable and stays positive. */
export function randomSystem(dice: Dice, leastSize: number, explicit: boolean) {
  const size = leastSize + dice.below(dice.pick([1, 6, 60]));
  const all = [...Array(size).keys()];
  const algebraic = explicit || dice.chance(0.3) ? [] : all.filter((i) => i > 0 && dice.chance(0.3));
  const mass = explicit ? "unit" : dice.pick(["unit", "unit", "coupled", "nonlinear"]);
  const fault = dice.chance(0.35) ? dice.pick(FAULTS) : undefined;
  const faulty = dice.below(size);
  const coupling = dice.pick([0.1, 3, 30]);
  const rates = all.map(() => 10 ** (dice.next() * dice.pick([0.5, 2])));
  const links = all.map(() => dice.below(size));
  const isAlgebraic = all.map((i) => algebraic.includes(i));

  const flow = (t: number, y: Float64Array, i: number): number => {
    const around = y[(i + 1) % size] + y[(i + size - 1) % size] - 2 * y[i];
    return (
      coupling * around +
      rates[i] * (1 + 0.5 * Math.sin(3 * t + i) + 0.3 * y[links[i]] - y[i] - 0.2 * y[i] ** 3)
    );
  };
  const inertia = (yp: Float64Array, i: number): number => {
    const next = (i + 1) % size;
    if (isAlgebraic[i]) return 0;
    if (mass === "coupled" && !isAlgebraic[next]) return yp[i] + 0.3 * yp[next];
    return mass === "nonlinear" ? yp[i] + 0.2 * Math.tanh(yp[i]) : yp[i];
  };
  const residual: Residual = (t, y, yp, out) => {
    if (fault === "unused")
      [y, yp] = [y, yp].map((values) => values.map((value, i) => (i === faulty ? 1 : value)));
    for (const i of all) out[i] = inertia(yp, i) - flow(t, y, i);
    const own = inertia(yp, faulty);
    if (fault === "domain") out[faulty] += 5 * Math.sqrt(y[faulty] - 0.05);
    if (fault === "wall" && t > 0.4) out[faulty] = NaN;
    if (fault === "blow-up") out[faulty] = own - 5 * (1 + y[faulty] ** 2);
    if (fault === "no root") out[faulty] = (explicit ? own : 0) + 1 + y[faulty] ** 2;
    if (fault === "repeated" && !explicit) out[faulty] = out[(faulty + 1) % size];
    if (fault === "drain") out[faulty] = own + 5;
    if (fault === "jump" && t > 0.3) out[faulty] -= 3;
    if (fault === "zero root") out[faulty] = own + y[faulty] ** 2;
  };
  const y0 = Float64Array.from(all, (i) => (isAlgebraic[i] && dice.chance(0.3) ? 0.1 : 0.5 + dice.next()));
  const constraints = dice.chance(0.4)
    ? all.map(() => dice.pick<Constraint | null>([">0", ">=0", null]))
    : undefined;
  return { size, algebraic, residual, y0, constraints, fault, mass };
}
