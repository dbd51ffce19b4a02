import type { Family } from "../family.js";
import { integration } from "../integration.js";
import { repeat, SPAN, type Block } from "../model.js";

/**
 * Ions a recombine with b and c, which are in exchange. The charge a − b − c stays zero, so a = 1/(1 + k·t). Any charge
 * that the solver makes while a is large remains when a is small.
 */
function recombination(k: number, exchange: number, share: number): Block {
  const [forth, back] = [exchange * (1 - share), exchange * share];
  return {
    size: 3,
    rhs(_t, y, out, at) {
      const [a, b, c] = [y[at], y[at + 1], y[at + 2]];
      const flow = forth * b - back * c;
      out[at + 1] = -k * a * b - flow;
      out[at + 2] = -k * a * c + flow;
      out[at] = out[at + 1] + out[at + 2];
    },
    jacobian(_t, y, add, at) {
      const [a, b, c] = [y[at], y[at + 1], y[at + 2]];
      const rows = [
        [-k * (b + c), -k * a, -k * a],
        [-k * b, -k * a - forth, back],
        [-k * c, forth, -k * a - back],
      ];
      rows.forEach((row, i) => row.forEach((value, j) => add(i, j, value)));
    },
    exact: (t) => [1, share, 1 - share].map((part) => part / (1 + k * t)),
  };
}

export const conserved: Family = {
  name: "conserved",
  title: "A conserved total that must outlast a fall by many orders of magnitude",
  runs: 200,
  draw: (random, library) =>
    integration(random, library, { krylov: 0.7, suits: ({ implicit }) => implicit }, (setting) => {
      // The rounding of the first steps, some 1e-15, must stay within a tolerance at the end.
      const fall = random.note("falls by", random.magnitude(1e3, Math.min(1e9, setting.rtol * 1e14)));
      const exchange = setting.stiffness(1, 1e8);
      const draw = () => recombination(fall / SPAN, exchange, random.uniform(0.1, 0.9));
      return { blocks: repeat(Math.min(setting.size, 120), draw), atol: (1e-3 * setting.rtol) / fall };
    }),
};
