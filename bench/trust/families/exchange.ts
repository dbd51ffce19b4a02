import type { Family } from "../family.js";
import { integration } from "../integration.js";
import { populate, type Block } from "../model.js";
import type { Random } from "../random.js";

/** A pair in exchange at the rate k, of which one leaks. It starts on its slow eigenvector. */
function leakingPair(random: Random, k: number): Block {
  const leak = random.uniform(0.1, 0.6);
  const slow = (2 * k * leak) / (2 * k + leak + Math.hypot(2 * k, leak));
  return {
    size: 2,
    rhs(_t, y, out, at) {
      const flow = k * (y[at] - y[at + 1]);
      out[at] = -flow - leak * y[at];
      out[at + 1] = flow;
    },
    jacobian(_t, _y, add) {
      add(0, 0, -k - leak);
      add(0, 1, k);
      add(1, 0, k);
      add(1, 1, -k);
    },
    exact: (t) => [(1 - slow / k) * Math.exp(-slow * t), Math.exp(-slow * t)],
  };
}

/** A chain in exchange at rates up to k, fed alike throughout, so that only its slow mode moves. */
function chain(random: Random, k: number, size: number): Block {
  const even = random.note("equal rates", random.chance(0.5));
  const rates = Array.from({ length: size - 1 }, () => (even ? k : k * random.magnitude(1e-3, 1)));
  const frequency = random.uniform(0.2, 1);
  return {
    size,
    bandwidth: 1,
    rhs(t, y, out, at) {
      out.fill(frequency * Math.cos(frequency * t), at, at + size);
      for (let i = 0; i < size - 1; i++) {
        const flow = rates[i] * (y[at + i] - y[at + i + 1]);
        out[at + i] -= flow;
        out[at + i + 1] += flow;
      }
    },
    jacobian(_t, _y, add) {
      rates.forEach((rate, i) => {
        add(i, i, -rate);
        add(i, i + 1, rate);
        add(i + 1, i, rate);
        add(i + 1, i + 1, -rate);
      });
    },
    exact: (t) => Array<number>(size).fill(2.5 + Math.sin(frequency * t)),
  };
}

export const fastPairs: Family = {
  name: "fast-pairs",
  title: "Pairs in fast exchange, whose slow mode a diagonal preconditioner hides",
  runs: 350,
  draw: (random, library) =>
    integration(random, library, { krylov: 0.7, suits: ({ implicit }) => implicit }, (setting) => {
      const k = setting.stiffness(1e2, 1e11);
      return { blocks: populate(random, setting.size, setting.stiffest, () => leakingPair(random, k)) };
    }),
};

export const fastChain: Family = {
  name: "fast-chain",
  title: "A chain in fast exchange, with one slow mode",
  runs: 250,
  draw: (random, library) =>
    integration(
      random,
      library,
      { krylov: 0.7, suits: ({ implicit }) => implicit },
      ({ size, stiffness }) => ({
        blocks: [chain(random, stiffness(1e2, 1e11), Math.max(2, size))],
      }),
    ),
};
