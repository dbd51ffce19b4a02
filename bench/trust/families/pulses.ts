import type { Family } from "../family.js";
import { integration } from "../integration.js";
import { populate, SPAN, type Block } from "../model.js";
import { drawPulse, type Pulse } from "../pulse.js";

/** A store that a pulse fills, and before it a variable that comes to rest at the rate k, from `transient` away. */
function store(pulse: Pulse, level: number, dose: number, k: number, transient: number): Block {
  return {
    size: 2,
    rhs(t, y, out, at) {
      out[at] = k * (1 - y[at]);
      out[at + 1] = dose * pulse.value(t) + k * (y[at] - 1);
    },
    jacobian(_t, _y, add) {
      add(0, 0, -k);
      add(1, 0, k);
    },
    exact: (t) => [
      1 + transient * Math.exp(-k * t),
      level + dose * (pulse.area(t) - pulse.area(0)) - transient * Math.expm1(-k * t),
    ],
  };
}

/** A pulse in a rate: y′ = −dose·pulse·(y − level), from level + 1. */
function drain(pulse: Pulse, level: number, dose: number): Block {
  return {
    size: 1,
    rhs: (t, y, out, at) => void (out[at] = -dose * pulse.value(t) * (y[at] - level)),
    jacobian: (t, _y, add) => add(0, 0, -dose * pulse.value(t)),
    exact: (t) => [level + Math.exp(-dose * (pulse.area(t) - pulse.area(0)))],
  };
}

export const pulseAfterRest: Family = {
  name: "pulse-after-rest",
  title: "An input of 1% of the span, smooth or rectangular, into a state at rest",
  runs: 350,
  draw: (random, library) =>
    integration(random, library, { krylov: 0.2 }, ({ size, stiffest, rtol }) => {
      const pulse = drawPulse(random, 0.1);
      const level = random.note("level", random.pick([0, 1, 1]));
      const dose = random.note("dose", random.magnitude(0.1, 2));
      const draw = random.choose("into", {
        store: () => store(pulse, level, dose, 1, 0),
        drain: () => drain(pulse, level, dose),
      });
      return {
        blocks: populate(random, size, stiffest, draw, "at rest"),
        atol: level ? undefined : rtol / 10,
      };
    }),
};

export const pulseAfterTransient: Family = {
  name: "pulse-after-transient",
  title: "Such an input once a transient has died away",
  runs: 300,
  draw: (random, library) =>
    integration(random, library, { krylov: 0.2 }, ({ size, stiffest, stiffness }) => {
      const k = stiffness(5, 1e6);
      // After 25 time constants the transient is below every tolerance.
      const pulse = drawPulse(random, Math.max(25 / k, SPAN / 100));
      const dose = random.note("dose", random.magnitude(0.2, 2));
      const draw = () => store(pulse, 1, dose, k, random.uniform(0.2, 1));
      return { blocks: populate(random, size, stiffest, draw, "at rest") };
    }),
};
