import { smoothFade, suddenFade, type Fade } from "../fade.js";
import type { Family } from "../family.js";
import { integration } from "../integration.js";
import { drawCurve, drawMotion, populate, SPAN, type Block, type Curve } from "../model.js";

/** Two pairs in exchange at the rate `fast`, and a fading exchange between them. Every row stays large. */
function linkedPairs(g: Curve, fade: Fade, fast: number): Block {
  return {
    size: 4,
    bandwidth: 1,
    rhs(t, y, out, at) {
      const { rate, source, departure } = fade.at(t);
      const [left, right] = [fast * (y[at] - y[at + 1]), fast * (y[at + 2] - y[at + 3])];
      const [slope, parting] = [g.slope(t), source - rate * departure];
      const link = source - rate * (y[at + 1] - y[at + 2]);
      out[at] = slope + parting - left;
      out[at + 1] = slope + link + left;
      out[at + 2] = slope - link + parting - right;
      out[at + 3] = slope + right;
    },
    jacobian(t, _y, add) {
      [fast, fade.at(t).rate, fast].forEach((k, i) => {
        add(i, i, -k);
        add(i, i + 1, k);
        add(i + 1, i, k);
        add(i + 1, i + 1, -k);
      });
    },
    exact(t) {
      const [low, high] = [g.value(t), g.value(t) + fade.at(t).departure];
      return [high, high, low, low];
    },
  };
}

/** The mean of two variables is held at the rate `fast`, and their difference at the fading one. */
function rotated(g: Curve, fade: Fade, fast: number): Block {
  return {
    size: 2,
    rhs(t, y, out, at) {
      const { rate, source } = fade.at(t);
      const mean = g.slope(t) - fast * ((y[at] + y[at + 1]) / 2 - g.value(t) - 10);
      const half = source - (rate * (y[at] - y[at + 1])) / 2;
      out[at] = mean + half;
      out[at + 1] = mean - half;
    },
    jacobian(t, _y, add) {
      for (const i of [0, 1]) {
        add(i, i, (-fast - fade.at(t).rate) / 2);
        add(i, 1 - i, (fade.at(t).rate - fast) / 2);
      }
    },
    exact: (t) => [1, -1].map((sign) => 10 + g.value(t) + sign * fade.at(t).departure),
  };
}

export const fadingMode: Family = {
  name: "fading-mode",
  title: "One mode fades while every equation stays stiff",
  runs: 400,
  draw: (random, library) =>
    integration(random, library, {}, ({ size, stiffest, stiffness }) => {
      const top = stiffness(1e3, 1e10);
      const fade = random.choose("fall", { smoothFade, suddenFade })(random, top);
      const fast = random.note("the other modes", Math.min(stiffest, top * random.magnitude(0.01, 10)));
      const [shape, motion] = [random.choose("shape", { linkedPairs, rotated }), drawMotion(random)];
      const blocks = populate(random, size, stiffest, () => shape(drawCurve(random, motion), fade, fast));
      // Where the rate returns, the source that keeps the pairs together is a pulse far shorter than 1% of the span.
      const breakpoints = shape === linkedPairs ? fade.jumps.slice(1).filter((t) => t < SPAN) : [];
      return { blocks, times: fade.times, breakpoints };
    }),
};
