import type { Family } from "../family.js";
import { integration } from "../integration.js";
import { populate, type Block } from "../model.js";
import type { Random } from "../random.js";

/** An ideal diode holds y at 3 until its current reverses: y′ = c·(off − t) − k·max(0, y − 3). */
function clamp(random: Random, k: number): Block {
  const [off, c] = [random.pick([3.1, 4.7, 6.9]), random.magnitude(0.003, 0.08)];
  return {
    size: 1,
    rhs: (t, y, out, at) => void (out[at] = c * (off - t) - k * Math.max(0, y[at] - 3)),
    jacobian: (_t, y, add, at) => add(0, 0, y[at] > 3 ? -k : 0),
    exact: (t) => [3 + c * (t < off + 1 / k ? (off - t + 1 / k) / k : (1 / k ** 2 - (t - off) ** 2) / 2)],
  };
}

/** An exponential junction whose voltage g is drawn down from 3 to 2, where it no longer conducts. */
function junction(random: Random, k: number): Block {
  const [off, thermal] = [random.uniform(3, 7), 1 / (Math.log(k) + random.uniform(2, 8))];
  const g = (t: number) => 2.5 - Math.tanh(t - off) / 2;
  const conductance = (v: number) => k * Math.exp((v - 3) / thermal);
  return {
    size: 1,
    rhs(t, y, out, at) {
      out[at] = -0.5 / Math.cosh(t - off) ** 2 + thermal * (conductance(g(t)) - conductance(y[at]));
    },
    jacobian: (_t, y, add, at) => add(0, 0, -conductance(y[at])),
    exact: (t) => [g(t)],
  };
}

/** A valve's position x moves steadily, and sets the rate k^(2 − x) at which y is held. */
function valve(random: Random, k: number): Block {
  const [speed, c] = [random.uniform(0.13, 0.3), random.magnitude(0.002, 0.1)];
  const rate = (x: number) => k ** (2 - x);
  const departure = (t: number) => c * Math.log1p(1 / rate(1 + speed * t));
  return {
    size: 2,
    rhs(t, y, out, at) {
      const due = rate(1 + speed * t);
      const source = due * departure(t) + (c * speed * Math.log(k)) / (1 + due);
      out[at] = speed;
      out[at + 1] = source - rate(y[at]) * (y[at + 1] - 2);
    },
    jacobian(_t, y, add, at) {
      add(1, 0, Math.log(k) * rate(y[at]) * (y[at + 1] - 2));
      add(1, 1, -rate(y[at]));
    },
    exact: (t) => [1 + speed * t, 2 + departure(t)],
  };
}

export const diode: Family = {
  name: "diode",
  title: "Stiffness that the state turns off: a clamp, a junction, a valve",
  runs: 400,
  draw: (random, library) =>
    integration(random, library, {}, ({ size, stiffest, stiffness }) => {
      const [device, k] = [random.choose("device", { clamp, junction, valve }), stiffness(1e3, 1e11)];
      return { blocks: populate(random, size, stiffest, () => device(random, k)) };
    }),
};
