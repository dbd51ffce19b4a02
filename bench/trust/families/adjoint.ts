import { smoothFade } from "../fade.js";
import type { Family } from "../family.js";
import { gradient, type GradientModel } from "../gradient.js";
import { drawCurve, drawMotion, SPAN } from "../model.js";
import { drawPulse, type Pulse } from "../pulse.js";
import type { Random } from "../random.js";
import { driven } from "./fading-sensitivity.js";

/** y′ = 1 + a·tanh(k·(y − p)). It is autonomous, so ∂y/∂y0 is the ratio of the slopes, and ∂y/∂p is 1 less that. */
function front(random: Random): GradientModel {
  const a = random.note("jump", random.pick([-1, 1]) * random.uniform(0.1, 0.8));
  const k = random.note("steepness", random.magnitude(100, 1e4));
  const crossing = random.note("crossed at", random.uniform(2, 8));
  const p = 1 + (1 - a) * crossing;
  const byStart = (1 + a) / (1 - a);
  return {
    block: {
      size: 1,
      rhs: (_t, y, out, at, p) => void (out[at] = 1 + a * Math.tanh(k * (y[at] - p))),
      jacobian: (_t, y, add, at) => add(0, 0, (a * k) / Math.cosh(k * (y[at] - p)) ** 2),
      // Before the front; only the start is asked for.
      exact: (t) => [1 + (1 - a) * t],
    },
    p,
    observed: SPAN,
    byParameter: 1 - byStart,
    byStart,
    // An error in y moves it along the front, whose width is 1/k.
    condition: k * p,
  };
}

/** y′ = p·pulse·e^(−rt) − r·y. With p = 0, only the backward pass can see the pulse. */
function source(random: Random, pulse: Pulse): GradientModel {
  const [p, r] = random.choose("state", {
    "at rest throughout": [0, 0],
    "at rest": [1, 0],
    decaying: [1, 0.1],
  });
  const area = (t: number) => pulse.area(t) - pulse.area(0);
  return {
    block: {
      size: 1,
      rhs: (t, y, out, at, p) => void (out[at] = p * pulse.value(t) * Math.exp(-r * t) - r * (y[at] - 1)),
      jacobian: (_t, _y, add) => add(0, 0, -r),
      exact: (t, p) => [1 + p * area(t) * Math.exp(-r * t)],
    },
    p,
    observed: SPAN,
    byParameter: area(SPAN) * Math.exp(-r * SPAN),
    byStart: Math.exp(-r * SPAN),
  };
}

/** y′ = −p·pulse·y. */
function rate(random: Random, pulse: Pulse): GradientModel {
  const p = random.note("p", random.uniform(0.2, 1.5));
  return {
    block: {
      size: 1,
      rhs: (t, y, out, at, p) => void (out[at] = -p * pulse.value(t) * y[at]),
      jacobian: (t, _y, add) => add(0, 0, -p * pulse.value(t)),
      exact: (t, p) => [Math.exp(-p * pulse.area(t))],
    },
    p,
    observed: SPAN,
    byParameter: -Math.exp(-p),
    byStart: Math.exp(-p),
  };
}

/** y′ = (p − 1)/10 at p = 1, observed through a pulse, which is symmetric about its middle. */
function weight(_random: Random, pulse: Pulse): GradientModel {
  return {
    block: {
      size: 1,
      rhs: (_t, _y, out, at, p) => void (out[at] = (p - 1) / 10),
      jacobian: () => {},
      exact: (t, p) => [1 + ((p - 1) * t) / 10],
    },
    p: 1,
    observed: (t) => pulse.value(t),
    byParameter: (pulse.start + pulse.end) / 20,
    byStart: 1,
  };
}

export const adjointFront: Family = {
  name: "adjoint-front",
  title: "A gradient through a steep front in the state",
  runs: 120,
  draw: (random, library) => gradient(random, library, () => front(random)),
};

export const adjointPulse: Family = {
  name: "adjoint-pulse",
  title: "A gradient through a pulse in a source, a rate or the objective",
  runs: 180,
  draw: (random, library) =>
    gradient(random, library, () =>
      random.choose("in", { source, rate, weight })(random, drawPulse(random, 2, 8)),
    ),
};

export const adjointFading: Family = {
  name: "adjoint-fading",
  title: "A gradient as stiffness fades",
  runs: 100,
  draw: (random, library) =>
    gradient(random, library, (stiffest) => {
      const fade = smoothFade(
        random,
        random.note("stiffness", Math.min(stiffest, random.magnitude(1e3, 1e11))),
      );
      const block = driven(drawCurve(random, drawMotion(random)), fade);
      const observed = random.note("observed at", random.pick([SPAN, fade.times[0]]));
      const byParameter = block.exact(observed, 1)[0] - block.exact(observed, 0)[0];
      // The start is forgotten by the factor exp(−∫k), here by the midpoint rule: it matters only where k is small.
      const samples = Array.from({ length: 2000 }, (_, i) => fade.at((observed * (i + 0.5)) / 2000).rate);
      const byStart = Math.exp((-observed * samples.reduce((sum, k) => sum + k)) / samples.length);
      return { block, p: 1, observed, byParameter, byStart };
    }),
};
