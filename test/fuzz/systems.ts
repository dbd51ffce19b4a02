import { band, dense, solveDae, sparse, type DaeOptions } from "../../src/index.js";

/** A random index-1 system, and the solution that it was built around. */
export interface RandomSystem {
  readonly options: DaeOptions & { rtol: number; atol: number[] };
  readonly exact: (t: number) => number[];
  readonly description: string;
}

/** Increasing functions with their only root at 0, where their slope is 1. */
const CURVES = [
  (e: number) => e,
  (e: number) => e + e ** 3,
  (e: number) => e + Math.expm1(e) - Math.tanh(e),
  (e: number) => 0.8 * e + 0.2 * Math.atan(e),
];

/** The automatic solver changes its mind above 32 and above 64 unknowns. */
const SIZES = [1, 2, 2, 3, 3, 4, 5, 6, 8, 12, 16, 20, 32, 33, 48, 64, 65, 100];

class Random {
  constructor(private state: number) {}

  between(low: number, high: number): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return low + ((high - low) * ((bits ^ (bits >>> 16)) >>> 0)) / 2 ** 32;
  }

  chance(probability: number): boolean {
    return this.between(0, 1) < probability;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[Math.floor(this.between(0, items.length))];
  }

  /** Of either sign, and within so many decades of 1. */
  scale(decades: number): number {
    return this.pick([-1, 1]) * 10 ** this.between(-decades, decades);
  }

  /** Moves no index further than `reach`. */
  permutation(size: number, reach: number): number[] {
    const keys = Array.from({ length: size }, (_, i) => i + this.between(0, reach));
    return [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
  }
}

/**
 * Each unit u follows a sine wave, to which its equation draws it more strongly than its neighbours push it off,
 * so errors do not grow. That is then disguised: units are sums of variables and equations sums of rows, which
 * makes the mass singular and not diagonal; rows, variables and time are scaled; rows and variables are permuted.
 */
export function randomSystem(seed: number): RandomSystem {
  const random = new Random(seed);
  const size = random.pick(SIZES);
  const traits = {
    size,
    rtol: 10 ** random.between(-8, -3),
    span: random.scale(random.pick([0, 2, 7])),
    algebraicShare: random.pick([0, 0.2, 0.5, 0.8]),
    stiffDecades: random.pick([0, 3, 6]),
    rowDecades: random.pick([0, 3, 12]),
    variableDecades: random.pick([0, 2, 6]),
    rowMixing: random.pick([0, 0, 0.5]),
    variableMixing: random.pick([0, 0, 0.5]),
    mass: random.pick(["constant", "constant", "varying", "nonlinear"]),
    guessError: random.pick([0, 0.1, 3]),
    reach: random.pick([2, size]),
    shuffle: random.pick([0, 3, 10 * size]),
    solver: random.pick(["automatic", "automatic", "dense", "band", "sparse"] as const),
  };
  const { rtol, span } = traits;
  const start = span * random.pick([0, 0, random.between(-100, 100)]);
  const places = random.permutation(size, traits.shuffle);
  const rows = random.chance(0.5) ? places : random.permutation(size, traits.shuffle);
  const near = (i: number): number =>
    Math.floor(random.between(Math.max(0, i - traits.reach), Math.min(size, i + traits.reach + 1)));
  const units = places.map((place, i) => ({
    place,
    row: rows[i],
    algebraic: random.chance(traits.algebraicShare),
    rate: 10 ** random.between(0, traits.stiffDecades),
    curve: random.pick(CURVES),
    wave: [random.between(-2, 2), random.between(0, 1), random.between(0, 8), random.between(0, 7)],
    links: [near(i), near(i)].map((other) => ({ other, strength: random.between(-0.2, 0.2) })),
    rowScale: random.scale(traits.rowDecades),
    scale: random.scale(traits.variableDecades),
    // Only earlier ones are mixed in, so the mixing can be undone.
    partner: Math.max(0, i - random.pick([1, 2])),
    rowShare: i > 0 && random.chance(traits.rowMixing) ? random.between(-1, 1) : 0,
    variableShare: i > 0 && random.chance(traits.variableMixing) ? random.between(-0.5, 0.5) : 0,
  }));
  const target = ([mean, height, frequency, phase]: number[], t: number): number =>
    mean + height * Math.sin((frequency * (t - start)) / span + phase);
  const targetSlope = ([, height, frequency, phase]: number[], t: number): number =>
    height * frequency * Math.cos((frequency * (t - start)) / span + phase);
  const unitOf = (vector: Float64Array, i: number): number => {
    const { place, scale, partner, variableShare } = units[i];
    const own = vector[place] / scale;
    return variableShare ? own + (variableShare * vector[units[partner].place]) / units[partner].scale : own;
  };
  const variablesOf = (values: number[]): number[] => {
    const y = new Array<number>(size).fill(0);
    units.forEach(({ place, scale, partner, variableShare }, i) => {
      y[place] = scale * (values[i] - (variableShare * y[units[partner].place]) / units[partner].scale);
    });
    return y;
  };
  const exact = (t: number): number[] => variablesOf(units.map(({ wave }) => target(wave, t)));

  const misses = new Float64Array(size);
  const equations = new Float64Array(size);
  const residual: DaeOptions["residual"] = (t, y, yp, out) => {
    for (let i = 0; i < size; i++) misses[i] = unitOf(y, i) - target(units[i].wave, t);
    units.forEach((unit, i) => {
      let pull = unit.curve(misses[i]);
      for (const { other, strength } of unit.links) pull += strength * Math.sin(misses[other]);
      equations[i] = pull;
      if (!unit.algebraic) {
        const slopeMiss = span * unitOf(yp, i) - targetSlope(unit.wave, t);
        const mass = traits.mass === "varying" ? 2 + Math.sin(unitOf(y, unit.links[0].other)) : 1;
        const bend = traits.mass === "nonlinear" ? 0.3 * Math.atan(slopeMiss) : 0;
        equations[i] = mass * slopeMiss + bend + unit.rate * pull;
      }
      out[unit.row] =
        unit.rowScale * (equations[i] + (unit.rowShare && unit.rowShare * equations[unit.partner]));
    });
  };

  const y0 = exact(start);
  const atol = y0.slice();
  units.forEach(({ place, scale, algebraic }, i) => {
    atol[place] = rtol * Math.abs(scale);
    const mixedIn = units.some((other) => other.partner === i && other.variableShare && !other.algebraic);
    if (algebraic && !mixedIn) y0[place] += scale * traits.guessError * random.between(-1, 1);
  });
  const withPartner = (i: number, share: number): number[] => (share ? [i, units[i].partner] : [i]);
  const offsets = units.flatMap(({ row, rowShare }, i) =>
    withPartner(i, rowShare)
      .flatMap((k) => [k, ...units[k].links.map(({ other }) => other)])
      .flatMap((k) => withPartner(k, units[k].variableShare))
      .map((k) => row - units[k].place),
  );
  const widths = { lower: Math.max(0, ...offsets), upper: Math.max(0, ...offsets.map((offset) => -offset)) };
  const linearSolver = { automatic: undefined, dense: dense(), band: band(widths), sparse: sparse() }[
    traits.solver
  ];
  return {
    options: { residual, y0, tSpan: [start, start + span], rtol, atol, linearSolver, maxSteps: 20_000 },
    exact,
    description: `seed ${seed}: ${JSON.stringify({ ...traits, start })}`,
  };
}

/** The worst error of any variable in any row, in tolerances. */
export function solveSystem({ options, exact }: RandomSystem): number {
  const { t, y } = solveDae(options);
  let worst = t.at(-1) === options.tSpan[1] ? 0 : Infinity;
  t.forEach((time, k) =>
    exact(time).forEach((value, i) => {
      worst = Math.max(worst, Math.abs(y[k][i] - value) / (options.rtol * Math.abs(value) + options.atol[i]));
    }),
  );
  return worst;
}
