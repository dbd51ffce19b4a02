import { smoothFade, suddenFade, type Fade } from "../fade.js";
import type { Family } from "../family.js";
import { integration } from "../integration.js";
import { drawCurve, drawMotion, populate, SPAN, type Block, type Curve } from "../model.js";

/** y′ = g′ + source − k(t)·(y − g), which g plus the departure solves. */
function released(g: Curve, fade: Fade): Block {
  return {
    size: 1,
    rhs(t, y, out, at) {
      const { rate, source } = fade.at(t);
      out[at] = g.slope(t) + source - rate * (y[at] - g.value(t));
    },
    jacobian: (t, _y, add) => add(0, 0, -fade.at(t).rate),
    exact: (t) => [g.value(t) + fade.at(t).departure],
  };
}

export const fading: Family = {
  name: "fading",
  title: "Stiffness that fades smoothly, for good or for a while",
  runs: 500,
  draw: (random, library) =>
    integration(random, library, {}, ({ size, stiffest, stiffness }) => {
      const [fade, motion] = [smoothFade(random, stiffness(1e3, 1e13)), drawMotion(random)];
      const blocks = populate(random, size, stiffest, () => released(drawCurve(random, motion), fade));
      return { blocks, times: fade.times };
    }),
};

export const switchedOff: Family = {
  name: "switched-off",
  title: "Stiffness that stops at once, mostly with no breakpoint",
  runs: 400,
  draw: (random, library) =>
    integration(random, library, {}, ({ size, stiffest, stiffness }) => {
      const [fade, motion] = [suddenFade(random, stiffness(1e3, 1e13)), drawMotion(random)];
      const blocks = populate(random, size, stiffest, () => released(drawCurve(random, motion), fade));
      const marked = random.note("breakpoints", random.chance(0.2));
      return { blocks, times: fade.times, breakpoints: marked ? fade.jumps.filter((t) => t < SPAN) : [] };
    }),
};
