import { smoothFade, type Fade } from "../fade.js";
import type { Family } from "../family.js";
import { integration } from "../integration.js";
import { drawCurve, drawMotion, populate, type Block, type Curve } from "../model.js";

/** 0 = c − (1 + k)·(z − g), and a variable that integrates the error of z. */
function divider(g: Curve, fade: Fade, c: number): Block {
  const z = (t: number) => g.value(t) + c / (1 + fade.at(t).rate);
  return {
    size: 2,
    algebraic: [0],
    rhs(t, y, out, at) {
      out[at] = c - (1 + fade.at(t).rate) * (y[at] - g.value(t));
      out[at + 1] = g.slope(t) + y[at] - z(t) - (y[at + 1] - g.value(t));
    },
    jacobian(t, _y, add) {
      add(0, 0, -1 - fade.at(t).rate);
      add(1, 0, 1);
      add(1, 1, -1);
    },
    exact: (t) => [z(t), g.value(t)],
  };
}

export const fadingAlgebraic: Family = {
  name: "fading-algebraic",
  title: "An algebraic equation whose coefficient fades",
  runs: 300,
  draw: (random, library) =>
    integration(random, library, { suits: ({ form }) => form === "dae" }, ({ size, stiffest, stiffness }) => {
      const [fade, motion] = [smoothFade(random, stiffness(1e3, 1e13)), drawMotion(random)];
      const draw = () => divider(drawCurve(random, motion), fade, random.magnitude(0.05, 2));
      return { blocks: populate(random, size, stiffest, draw), times: fade.times };
    }),
};
