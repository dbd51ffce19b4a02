import { smoothFade, suddenFade, type Fade } from "../fade.js";
import type { Family } from "../family.js";
import { integration } from "../integration.js";
import { drawCurve, drawMotion, populate, type Block, type Curve } from "../model.js";

/** y′ = g′ + p·source − k(t)·(y − g), shifted so that the start does not depend on p. */
export function driven(g: Curve, fade: Fade): Block {
  const shift = fade.at(0).departure;
  return {
    size: 1,
    rhs(t, y, out, at, p) {
      const { rate, source } = fade.at(t);
      out[at] = g.slope(t) + p * (source - rate * shift) - rate * (y[at] - g.value(t));
    },
    jacobian: (t, _y, add) => add(0, 0, -fade.at(t).rate),
    exact: (t, p) => [g.value(t) + p * (fade.at(t).departure - shift)],
  };
}

export const fadingSensitivity: Family = {
  name: "fading-sensitivity",
  title: "Forward sensitivities as stiffness fades, also where the state never moves",
  runs: 300,
  draw(random, library) {
    const method = random.note("corrector", random.pick(["one-by-one", "staggered", "simultaneous"]));
    const p = random.note("p", random.pick([0, 1]));
    const sensitivity = { method, scales: [1] };
    return integration(random, library, { sensitivity, p }, ({ size, stiffest, stiffness }) => {
      const fade = random.choose("fall", { smoothFade, suddenFade })(random, stiffness(1e3, 1e12));
      const motion = drawMotion(random);
      const draw = () => driven(drawCurve(random, motion), fade);
      return { blocks: populate(random, size, stiffest, draw), times: fade.times };
    });
  },
};
