import type { Family } from "../family.js";
import { integration, type Demands } from "../integration.js";
import { drawCurve, follower, repeat, type Block } from "../model.js";

/** y′ = k·(target − y), from `start`. */
function relaxation(start: number, target: number, k: number): Block {
  return {
    size: 1,
    rhs: (_t, y, out, at) => void (out[at] = k * (target - y[at])),
    jacobian: (_t, _y, add) => add(0, 0, -k),
    exact: (t) => [target + (start - target) * Math.exp(-k * t)],
  };
}

export const overstated: Family = {
  name: "overstated",
  title: "A user's `jacobian` or `jacobianTimes` that is 2 to 10¹² times too large",
  runs: 300,
  draw(random, library) {
    const factor = random.note("overstated by", random.magnitude(2, random.pick([1e3, 1e12, 1e12])));
    const place = random.uniform();
    const overstate = random.choose<Demands["overstate"]>("in", {
      "every entry": () => factor,
      "one row": (row, _column, size) => (row === Math.floor(place * size) ? factor : 1),
    });
    const demands: Demands = { suits: ({ implicit }) => implicit, overstate, maxSteps: 1000 };
    const trial = integration(random, library, demands, ({ size }) => {
      const follows = random.note("follows a curve", random.chance(0.4));
      const k = random.note("rate", random.magnitude(0.05, follows ? 1e4 : 2));
      const draw = () =>
        follows
          ? follower(drawCurve(random, "swinging"), k)
          : relaxation(random.uniform(2, 3), random.uniform(0.5, 1), k * random.uniform(0.5, 1));
      return { blocks: repeat(size, draw) };
    });
    return { ...trial, refusal: { says: /SolverError|jacobian/ } };
  },
};
