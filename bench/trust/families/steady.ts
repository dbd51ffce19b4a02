import type { Family } from "../family.js";
import { drawRtol, drawSize } from "../integration.js";
import { drawDirect, drawKrylov } from "../linear-solvers.js";
import { repeat, type Block } from "../model.js";
import type { Random } from "../random.js";
import { ScaledModel } from "../scaled-model.js";

/** A mass-action reaction, by the flux that it carries at equilibrium. */
interface Reaction {
  readonly from: readonly number[];
  readonly to: readonly number[];
  readonly flux: number;
}

type Network = (random: Random, size: number, flux: () => number) => Reaction[];

const reversible = (from: number[], to: number[], flux: number): Reaction[] => [
  { from, to, flux },
  { from: to, to: from, flux },
];
const indices = (length: number) => Array.from({ length }, (_, i) => i);

const cycle: Network = (_random, size, draw) => {
  const flux = draw();
  return indices(size).map((i) => ({ from: [i], to: [(i + 1) % size], flux }));
};
const isomers: Network = (random, size, flux) =>
  indices(size - 1).flatMap((i) => reversible([random.pick(indices(i + 1))], [i + 1], flux()));

/**
 * Each is complex balanced, so the chosen equilibrium is the only positive one with its totals (Horn and Jackson).
 */
const NETWORKS: Record<string, Network> = {
  cycle,
  isomers,
  "cycle with shortcuts": (...parts) => [...cycle(...parts), ...isomers(...parts)],
  binding: (random, size, flux) =>
    indices(size)
      .slice(Math.min(2, size - 1))
      .flatMap((i) =>
        reversible([random.pick(indices(i)), random.pick(indices(Math.min(i, 2)))], [i], flux()),
      ),
  // Its total is not conserved, however nearly.
  "slow leak": (random, size, flux) => [
    ...isomers(random, size, flux),
    ...reversible([0], [], random.magnitude(1e-4, 1e-2)),
  ],
};

function network(reactions: readonly Reaction[], equilibrium: number[]): Block {
  const rate = (species: readonly number[], y: ArrayLike<number>, at: number) =>
    species.reduce((product, i) => (product * y[at + i]) / equilibrium[i], 1);
  return {
    size: equilibrium.length,
    rhs(_t, y, out, at) {
      out.fill(0, at, at + equilibrium.length);
      for (const { from, to, flux } of reactions) {
        const flow = flux * rate(from, y, at);
        for (const i of from) out[at + i] -= flow;
        for (const i of to) out[at + i] += flow;
      }
    },
    jacobian(_t, y, add, at) {
      for (const { from, to, flux } of reactions) {
        from.forEach((j, k) => {
          const others = from.filter((_, m) => m !== k);
          const slope = (flux * rate(others, y, at)) / equilibrium[j];
          for (const i of from) add(i, j, -slope);
          for (const i of to) add(i, j, slope);
        });
      }
    },
    exact: () => equilibrium,
  };
}

/** A positive state with the same totals: each reaction is run for a while. */
function displaced(random: Random, reactions: readonly Reaction[], equilibrium: number[]): number[] {
  const y = [...equilibrium];
  for (const { from, to } of reactions) {
    const extent =
      (random.uniform(0, 0.95) * Math.min(2, ...from.map((i) => y[i]))) / Math.max(1, from.length);
    for (const i of from) y[i] -= extent;
    for (const i of to) y[i] += extent;
  }
  return y;
}

export const steady: Family = {
  name: "steady",
  title: 'Reaction networks under `initial: "steady"`, closed or nearly so',
  runs: 300,
  draw(random, library) {
    const draw = random.choose("network", NETWORKS);
    const species = random.note("species", random.pick([2, 3, 3, 4, 6, 10]));
    const spread = random.note("spread of the rates", random.pick([3, 3, 1e2, 1e3]));
    const start: number[] = [];
    const blocks = repeat(drawSize(random), () => {
      const equilibrium = indices(species).map(() => random.magnitude(0.1, 10));
      const reactions = draw(random, species, () => random.magnitude(1 / spread, spread));
      start.push(...displaced(random, reactions, equilibrium));
      return network(reactions, equilibrium);
    });
    const system = new ScaledModel(random, blocks);
    const [rtol, exact, krylov] = [drawRtol(random), system.exact(0, 0), random.chance(0.2)];
    const atol = system.variables.map((unit) => 1e-3 * rtol * unit);
    const options = {
      residual: system.residual,
      y0: start.map((y, i) => y * system.variables[i]),
      tSpan: [0, system.time] as const,
      initial: "steady" as const,
      rtol,
      atol,
      // Binding has negative equilibria too.
      constraints: draw === NETWORKS.binding || random.chance(0.3) ? (">=0" as const) : undefined,
      linearSolver: (krylov ? drawKrylov : drawDirect)(random, library, system.structure),
    };
    const tolerances = exact.map((value, i) => rtol * value + atol[i]);
    return {
      direct: !krylov,
      run: () => [{ what: "y", computed: library.consistentInitialConditions(options).y, exact, tolerances }],
    };
  },
};
