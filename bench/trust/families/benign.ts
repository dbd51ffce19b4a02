import type { Family } from "../family.js";
import { integration, type Setting } from "../integration.js";
import { drawCurve, follower, repeat, type Block } from "../model.js";
import type { Random } from "../random.js";

/** Heat in a rod whose ends are held at 1: a sum of three eigenvectors of the discrete Laplacian. */
function heat(random: Random, { size, stiffest }: Setting): Block[] {
  const k = Math.min(stiffest / 4, random.magnitude(0.003, 0.1) * (size + 1) ** 2);
  const angles = [1, 2, size].map((mode) => (Math.PI * mode) / (size + 1));
  const wave = (t: number, i: number) =>
    angles.reduce(
      (sum, angle, m) =>
        sum + 0.3 ** m * Math.exp(-4 * k * t * Math.sin(angle / 2) ** 2) * Math.sin(angle * (i + 1)),
      1,
    );
  const rod: Block = {
    size,
    bandwidth: Math.min(1, size - 1),
    rhs(_t, y, out) {
      for (let i = 0; i < size; i++)
        out[i] = k * ((i > 0 ? y[i - 1] : 1) - 2 * y[i] + (i < size - 1 ? y[i + 1] : 1));
    },
    jacobian(_t, _y, add) {
      for (let i = 0; i < size; i++) {
        add(i, i, -2 * k);
        if (i > 0) add(i, i - 1, k);
        if (i < size - 1) add(i, i + 1, k);
      }
    },
    exact: (t) => Array.from({ length: size }, (_, i) => wave(t, i)),
  };
  return [rod];
}

/** Prothero and Robinson's equation, with rates spread over many orders of magnitude. */
function followers(random: Random, { size, stiffness }: Setting): Block[] {
  const top = stiffness(10, 1e10);
  return repeat(size, () => follower(drawCurve(random, "swinging"), random.magnitude(0.1, top)));
}

/** Kaps's singularly perturbed pair, whose solution is (e^(−2rt), e^(−rt)) at any stiffness. */
function kaps(random: Random, { size, stiffness }: Setting): Block[] {
  const k = stiffness(10, 1e9);
  return repeat(size, () => {
    const r = random.uniform(0.05, 0.2);
    return {
      size: 2,
      rhs(_t, y, out, at) {
        out[at] = k * (y[at + 1] ** 2 - y[at]) - 2 * r * y[at];
        out[at + 1] = r * (y[at] - y[at + 1] - y[at + 1] ** 2);
      },
      jacobian(_t, y, add, at) {
        add(0, 0, -k - 2 * r);
        add(0, 1, 2 * k * y[at + 1]);
        add(1, 0, r);
        add(1, 1, -r * (1 + 2 * y[at + 1]));
      },
      exact: (t) => [Math.exp(-2 * r * t), Math.exp(-r * t)],
    };
  });
}

/** A damped oscillation about (2, 2), with eigenvalues −k·(1 ± i·ratio). */
function spiral(random: Random, { size, stiffness }: Setting): Block[] {
  const k = stiffness(0.2, 1e6) / 2;
  return repeat(size, () => {
    const turn = k * random.uniform(0.2, 2);
    return {
      size: 2,
      rhs(_t, y, out, at) {
        out[at] = -k * (y[at] - 2) - turn * (y[at + 1] - 2);
        out[at + 1] = turn * (y[at] - 2) - k * (y[at + 1] - 2);
      },
      jacobian(_t, _y, add) {
        add(0, 0, -k);
        add(0, 1, -turn);
        add(1, 0, turn);
        add(1, 1, -k);
      },
      exact: (t) => [Math.cos(turn * t), Math.sin(turn * t)].map((part) => 2 + part * Math.exp(-k * t)),
    };
  });
}

export const benign: Family = {
  name: "benign",
  title: "Ordinary stiff problems: heat, Prothero–Robinson, Kaps, damped oscillations",
  runs: 600,
  draw: (random, library) =>
    integration(random, library, { krylov: 0.5 }, (setting) => ({
      blocks: random.choose("model", { heat, followers, kaps, spiral })(random, setting),
    })),
};
