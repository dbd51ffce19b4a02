import { type Problem, type Residual, slopesFromResidual } from "./problem.js";

export interface FoodWebOptions {
  /** Mesh points along each side of the unit square, the boundary included. */
  readonly meshSize: number;
  /** The number of prey species, and of predator species. */
  readonly pairs?: number;
  /** The prey's growth rate is 1 + alpha·xy + beta·sin(4πx)·sin(4πy). */
  readonly alpha?: number;
  readonly beta?: number;
}

/** Unknowns are ordered by mesh point (x fastest) and then by species, prey first. */
export interface FoodWebProblem extends Problem {
  readonly meshSize: number;
  readonly species: number;
  readonly halfBandwidth: number;
  /** The diffusion coefficient of each species. */
  readonly diffusion: readonly number[];
  /** The residual of mesh rows `first` up to `end`, on vectors that hold those and one more row on each side. */
  readonly rowsResidual: (first: number, end: number) => Residual;
  /** R of the paper's section 4, where F = y′ − R − S for prey and F = −R − S for predators. */
  readonly reaction: (t: number, y: Float64Array, out: Float64Array) => void;
  /** S of the same section. */
  readonly transport: (t: number, y: Float64Array, out: Float64Array) => void;
  /**
   * `y0` with every predator at `value`: Table 7.1 of Brown, Hindmarsh and Petzold, Consistent Initial
   * Condition Calculation for Differential-Algebraic Systems.
   */
  readonly withFlatPredators: (value: number) => Float64Array;
  /** A guess at the steady state: equation 7.8 there, with predators at 10⁴ times the total prey. */
  readonly flatGuess: (prey: number) => Float64Array;
}

// Equations 5.5 and 5.7. Each species also limits itself, with a coefficient of 1.
const PREY_LOSS = 0.5e-6;
const PREDATOR_GAIN = 1e4;
const PREY_DIFFUSION = 1;
const PREDATOR_DIFFUSION = 0.05;

interface Web {
  readonly meshSize: number;
  readonly pairs: number;
  /** The prey's growth rate at each mesh point, which is also the predators' death rate. */
  readonly growth: Float64Array;
  /** The diffusion coefficients over the squared mesh spacing. */
  readonly preyCoupling: number;
  readonly predatorCoupling: number;
}

/** Prey and infinitely fast predators that diffuse on the unit square, with reflecting boundaries. */
export function foodWeb({ meshSize, pairs = 1, alpha = 50, beta = 100 }: FoodWebOptions): FoodWebProblem {
  const species = 2 * pairs;
  const web: Web = {
    meshSize,
    pairs,
    growth: sample(
      meshSize,
      (x, y) => 1 + alpha * x * y + beta * Math.sin(4 * Math.PI * x) * Math.sin(4 * Math.PI * y),
    ),
    preyCoupling: PREY_DIFFUSION * (meshSize - 1) ** 2,
    predatorCoupling: PREDATOR_DIFFUSION * (meshSize - 1) ** 2,
  };
  const isPrey = (i: number): boolean => i % species < pairs;
  const y0 = peakedStart(web);
  const algebraic = Array.from(y0.keys()).filter((i) => !isPrey(i));
  const residual: Residual = (_t, y, yp, out) => {
    if (pairs === 1) onePairResidual(web, y, yp, out);
    else webResidual(web, y, yp, out);
  };
  return {
    name: "food web",
    description: `Food web of ${species} species on a ${meshSize} × ${meshSize} mesh, with algebraic predators`,
    source:
      "Brown, Hindmarsh and Petzold (1994), Using Krylov Methods in the Solution of Large-Scale Differential-Algebraic Systems, section 5.2",
    tSpan: [0, 10],
    y0,
    yp0: slopesFromResidual(residual, y0, algebraic),
    algebraic,
    residual,
    meshSize,
    species,
    halfBandwidth: species * meshSize,
    diffusion: Array.from({ length: species }, (_, i) => (isPrey(i) ? PREY_DIFFUSION : PREDATOR_DIFFUSION)),
    rowsResidual: (first, end) => (_t, y, yp, out) => {
      webResidual(web, y, yp, out, first, end, species * meshSize);
    },
    reaction(_t, y, out) {
      react(web, y, out);
    },
    transport(_t, y, out) {
      diffuse(web, y, out);
    },
    withFlatPredators: (value) => y0.map((start, i) => (isPrey(i) ? start : value)),
    flatGuess: (prey) => y0.map((_, i) => (isPrey(i) ? prey : PREDATOR_GAIN * pairs * prey)),
  };
}

function sample(meshSize: number, field: (x: number, y: number) => number): Float64Array {
  const intervals = meshSize - 1;
  return new Float64Array(meshSize * meshSize).map((_, point) =>
    field((point % meshSize) / intervals, Math.floor(point / meshSize) / intervals),
  );
}

/** The predators balance their reaction terms, so only their slow diffusion is inconsistent. */
function peakedStart({ meshSize, pairs, growth }: Web): Float64Array {
  const species = 2 * pairs;
  const start = new Float64Array(species * growth.length);
  sample(meshSize, (x, y) => (16 * x * (1 - x) * y * (1 - y)) ** 2).forEach((peak, point) => {
    const first = species * point;
    let prey = 0;
    for (let k = 0; k < pairs; k++) {
      start[first + k] = 10 + (k + 1) * peak;
      prey += start[first + k];
    }
    start.fill(PREDATOR_GAIN * prey - growth[point], first + pairs, first + species);
  });
  return start;
}

/** `react` and `diffuse` fused into one pass, since benchmarks time it. */
function webResidual(
  web: Web,
  y: Float64Array,
  yp: Float64Array,
  out: Float64Array,
  firstRow = 0,
  endRow = web.meshSize,
  start = 0,
): void {
  const { meshSize, pairs, growth, preyCoupling, predatorCoupling } = web;
  const species = 2 * pairs;
  const rowLength = species * meshSize;
  const last = meshSize - 1;
  for (let row = firstRow, point = firstRow * meshSize, first = start; row < endRow; row++) {
    const south = row === 0 ? rowLength : -rowLength;
    const north = row === last ? -rowLength : rowLength;
    for (let column = 0; column <= last; column++, point++, first += species) {
      const west = column === 0 ? species : -species;
      const east = column === last ? -species : species;
      const end = first + pairs;
      let prey = 0;
      let predators = 0;
      for (let i = first; i < end; i++) {
        prey += y[i];
        predators += y[i + pairs];
      }
      const preyRate = growth[point] - PREY_LOSS * predators;
      const predatorRate = PREDATOR_GAIN * prey - growth[point];
      for (let i = first, j = end; i < end; i++, j++) {
        const u = y[i];
        const v = y[j];
        const preyCurvature = y[i + west] + y[i + east] + y[i + south] + y[i + north] - 4 * u;
        const predatorCurvature = y[j + west] + y[j + east] + y[j + south] + y[j + north] - 4 * v;
        out[i] = yp[i] - (u * (preyRate - u) + preyCoupling * preyCurvature);
        out[j] = -(v * (predatorRate - v) + predatorCoupling * predatorCurvature);
      }
    }
  }
}

/** The same without the loops over species. Each row hands its values on from one point to the next. */
function onePairResidual(web: Web, y: Float64Array, yp: Float64Array, out: Float64Array): void {
  const { meshSize, growth, preyCoupling, predatorCoupling } = web;
  const rowLength = 2 * meshSize;
  const last = meshSize - 1;
  for (let row = 0, point = 0, i = 0; row <= last; row++) {
    const south = row === 0 ? rowLength : -rowLength;
    const north = row === last ? -rowLength : rowLength;
    let u = y[i];
    let v = y[i + 1];
    let uWest = y[i + 2];
    let vWest = y[i + 3];
    for (let column = 0; column <= last; column++, point++, i += 2) {
      const east = column === last ? i - 2 : i + 2;
      const j = i + 1;
      const uEast = y[east];
      const vEast = y[east + 1];
      const rate = growth[point];
      const preyCurvature = uWest + uEast + y[i + south] + y[i + north] - 4 * u;
      const predatorCurvature = vWest + vEast + y[j + south] + y[j + north] - 4 * v;
      out[i] = yp[i] - (u * (rate - PREY_LOSS * v - u) + preyCoupling * preyCurvature);
      out[j] = -(v * (PREDATOR_GAIN * u - rate - v) + predatorCoupling * predatorCurvature);
      uWest = u;
      vWest = v;
      u = uEast;
      v = vEast;
    }
  }
}

function react({ pairs, growth }: Web, y: Float64Array, out: Float64Array): void {
  for (let point = 0; point < growth.length; point++) {
    const first = 2 * pairs * point;
    const end = first + pairs;
    let preyRate = growth[point];
    let predatorRate = -growth[point];
    for (let i = first, j = end; i < end; i++, j++) {
      preyRate -= PREY_LOSS * y[j];
      predatorRate += PREDATOR_GAIN * y[i];
    }
    for (let i = first, j = end; i < end; i++, j++) {
      out[i] = y[i] * (preyRate - y[i]);
      out[j] = y[j] * (predatorRate - y[j]);
    }
  }
}

function diffuse(web: Web, y: Float64Array, out: Float64Array): void {
  const { meshSize, pairs, preyCoupling, predatorCoupling } = web;
  const species = 2 * pairs;
  const rowLength = species * meshSize;
  const last = meshSize - 1;
  for (let row = 0, i = 0; row <= last; row++) {
    // A neighbour beyond the boundary is the mirror image of the one inside.
    const south = row === 0 ? rowLength : -rowLength;
    const north = row === last ? -rowLength : rowLength;
    for (let column = 0; column <= last; column++) {
      const west = column === 0 ? species : -species;
      const east = column === last ? -species : species;
      for (let k = 0; k < species; k++, i++) {
        const curvature = y[i + west] + y[i + east] + y[i + south] + y[i + north] - 4 * y[i];
        out[i] = (k < pairs ? preyCoupling : predatorCoupling) * curvature;
      }
    }
  }
}
