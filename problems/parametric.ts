// Models whose residual takes parameters, for sensitivities and gradients.
import { type Problem, slopesFromResidual } from "./problem.js";
import { robertson } from "./robertson.js";
import { chemakzo } from "./test-set/chemakzo.js";

export interface ParametricProblem extends Omit<Problem, "residual"> {
  /** `y0` and `yp0` are consistent at these values. The differential part of `y0` does not depend on them. */
  readonly params: readonly number[];
  readonly residual: (
    t: number,
    y: Float64Array,
    yp: Float64Array,
    out: Float64Array,
    p: Float64Array,
  ) => void;
}

export interface ClosedForm {
  readonly exact: (t: number) => Float64Array;
  /** Row j is ∂y(t)/∂p[j]. */
  readonly exactSensitivities: (t: number) => Float64Array[];
}

// The next two restate their equations, as the originals are timed with their rates as constants.
export const robertsonRates: ParametricProblem = {
  ...robertson,
  name: "robertson-rates",
  params: [0.04, 1e4, 3e7],
  residual(_t, y, yp, out, p) {
    const exchange = p[0] * y[0] - p[1] * y[1] * y[2];
    out[0] = yp[0] + exchange;
    out[1] = yp[1] - exchange + p[2] * y[1] * y[1];
    out[2] = y[0] + y[1] + y[2] - 1;
  },
};

/** Row j is ∂y/∂p[j] at t = 40, to five digits, from the output of the SUNDIALS examples. */
export const ROBERTSON_SENSITIVITIES_AT_40: readonly (readonly number[])[] = [
  [-4.2476, 4.5912e-5, 4.2475],
  [1.3731e-5, -2.3572e-10, -1.3731e-5],
  [-2.2884e-9, -1.1381e-13, 2.2885e-9],
];

/** The parameters are the Test Set's k₁ to k₄, K, klA and Ks. The last moves the algebraic y[5] at the start. */
export const chemakzoRates: ParametricProblem = {
  ...chemakzo,
  name: "chemakzo-rates",
  params: [18.7, 0.58, 0.09, 0.42, 34.4, 3.3, 115.83],
  residual(_t, y, yp, out, p) {
    const rootCO2 = Math.sqrt(y[1]);
    const formation = p[0] * (y[0] ** 2) ** 2 * rootCO2;
    const exchange = p[1] * (y[2] * y[3] - (y[0] * y[4]) / p[4]);
    const loss = p[2] * y[0] * y[3] ** 2;
    const complexDecay = p[3] * y[5] ** 2 * rootCO2;
    const inflow = p[5] * (0.9 / 737 - y[1]);
    out[0] = yp[0] - (exchange - 2 * formation - loss);
    out[1] = yp[1] - (inflow - 0.5 * (formation + complexDecay) - loss);
    out[2] = yp[2] - (formation - exchange);
    out[3] = yp[3] + exchange + 2 * loss;
    out[4] = yp[4] - (exchange + complexDecay);
    out[5] = y[5] - p[6] * y[0] * y[3];
  },
};

/** y₀ and (c + y₀)·y₁ decay at the rates a and b, and y₂ = c·y₀·y₁. So ∂F/∂y′ depends on y and on c. */
export function varyingMass(a = 0.7, b = 0.3, c = 2): ParametricProblem & ClosedForm {
  const exact = (t: number) => {
    const first = Math.exp(-a * t);
    const second = ((c + 1) * Math.exp(-b * t)) / (c + first);
    return Float64Array.of(first, second, c * first * second);
  };
  const secondSlope = a / (c + 1) - b;
  return {
    name: "varying-mass",
    description: "Two decays behind a mass matrix that depends on the state, and an algebraic product",
    source: "Made from its solution",
    tSpan: [0, 2],
    y0: exact(0),
    yp0: [-a, secondSlope, c * (secondSlope - a)],
    algebraic: [2],
    params: [a, b, c],
    residual(_t, y, yp, out, p) {
      out[0] = y[1] * (yp[0] + p[0] * y[0]);
      out[1] = y[1] * yp[0] + (p[2] + y[0]) * (yp[1] + p[1] * y[1]);
      out[2] = y[2] - p[2] * y[0] * y[1];
    },
    exact,
    exactSensitivities(t) {
      const [first, second, product] = exact(t);
      const row = (ofFirst: number, ofSecond: number, direct: number) =>
        Float64Array.of(ofFirst, ofSecond, c * (ofFirst * second + first * ofSecond) + direct);
      return [
        row(-t * first, (t * first * second) / (c + first), 0),
        row(0, -t * second, 0),
        row(0, second / (c + 1) - second / (c + first), product / c),
      ];
    },
  };
}

/**
 * uₜ = p₀·uₓₓ + p₁·u_yy on the unit square, held at zero on the boundary, which the mesh includes. The start is
 * two eigenvectors of the discrete Laplacian, so the closed form is that of the discrete system.
 */
export function anisotropicHeat(
  meshSize: number,
  params: readonly [number, number] = [1, 0.5],
): ParametricProblem & ClosedForm & { readonly halfBandwidth: number } {
  const last = meshSize - 1;
  const points = Array.from({ length: meshSize * meshSize }, (_, i) => i);
  const onBoundary = points.map((i) => (i % meshSize) % last === 0 || Math.floor(i / meshSize) % last === 0);
  const modes = [
    [1, 1],
    [2, 3],
  ].map((waves) => ({
    waves,
    rates: waves.map((wave) => (2 * last * Math.sin((Math.PI * wave) / (2 * last))) ** 2),
  }));
  const decay = (rates: number[]) => params[0] * rates[0] + params[1] * rates[1];
  const series = (t: number, weight: (rates: number[]) => number) =>
    Float64Array.from(points, (i) => {
      if (onBoundary[i]) return 0;
      const [x, y] = [i % meshSize, Math.floor(i / meshSize)].map((index) => (Math.PI * index) / last);
      const terms = modes.map(
        ({ waves, rates }) =>
          weight(rates) * Math.exp(-decay(rates) * t) * Math.sin(waves[0] * x) * Math.sin(waves[1] * y),
      );
      return terms[0] + terms[1];
    });
  return {
    name: "anisotropic-heat",
    description: `Heat equation on a ${meshSize} × ${meshSize} mesh with a conductivity for each direction`,
    source: "Made from its solution",
    tSpan: [0, 0.1],
    y0: series(0, () => 1),
    yp0: series(0, (rates) => -decay(rates)),
    algebraic: points.filter((i) => onBoundary[i]),
    params,
    halfBandwidth: meshSize,
    residual(_t, y, yp, out, p) {
      for (let i = 0; i < out.length; i++) {
        if (onBoundary[i]) {
          out[i] = y[i];
          continue;
        }
        const across = y[i - 1] - 2 * y[i] + y[i + 1];
        const along = y[i - meshSize] - 2 * y[i] + y[i + meshSize];
        out[i] = yp[i] - last * last * (p[0] * across + p[1] * along);
      }
    },
    exact: (t) => series(t, () => 1),
    exactSensitivities: (t) => [0, 1].map((j) => series(t, (rates) => -t * rates[j])),
  };
}

/**
 * A chain of reversible reactions with two parameters each: species i turns into i + 1 at p[2i]·yᵢ, and back at
 * p[2i + 1]·yᵢ₊₁². Conservation of mass is the last equation.
 */
export function reactionChain(reactions = 10): ParametricProblem {
  const residual: ParametricProblem["residual"] = (_t, y, yp, out, p) => {
    const last = out.length - 1;
    let inflow = 0;
    let total = y[last];
    for (let i = 0; i < last; i++) {
      const outflow = p[2 * i] * y[i] - p[2 * i + 1] * y[i + 1] * y[i + 1];
      out[i] = yp[i] - inflow + outflow;
      inflow = outflow;
      total += y[i];
    }
    out[last] = total - 1;
  };
  // Rates from 1 to 1,000, in no order, make it stiff.
  const params = Array.from({ length: 2 * reactions }, (_, j) => 10 ** (((3 * j) % 7) / 2));
  const y0 = Array.from({ length: reactions + 1 }, (_, i) => (i === 0 ? 1 : 0));
  const rates = Float64Array.from(params);
  return {
    name: "reaction-chain",
    description: `Chain of ${reactions} reversible reactions, with conservation of mass`,
    source: "Made for its number of parameters",
    tSpan: [0, 10],
    y0,
    yp0: slopesFromResidual((t, y, yp, out) => residual(t, y, yp, out, rates), y0, [reactions]),
    algebraic: [reactions],
    params,
    residual,
  };
}
