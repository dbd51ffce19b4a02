import type { OdeProblem } from "./problem.js";

export interface KeplerProblem extends OdeProblem {
  readonly exact: (t: number) => Float64Array;
}

function rhs(_t: number, y: Float64Array, out: Float64Array): void {
  const squaredDistance = y[0] * y[0] + y[1] * y[1];
  const pull = -1 / (squaredDistance * Math.sqrt(squaredDistance));
  out[0] = y[2];
  out[1] = y[3];
  out[2] = pull * y[0];
  out[3] = pull * y[1];
}

/** A planet that starts nearest its sun, with period 2π. The state is its position, then its velocity. */
export function kepler({ eccentricity = 0.5, orbits = 3 } = {}): KeplerProblem {
  const minorAxis = Math.sqrt(1 - eccentricity * eccentricity);
  const exact = (t: number): Float64Array => {
    const anomaly = eccentricAnomaly(t, eccentricity);
    const [cosine, sine] = [Math.cos(anomaly), Math.sin(anomaly)];
    const rate = 1 / (1 - eccentricity * cosine);
    return Float64Array.of(cosine - eccentricity, minorAxis * sine, -rate * sine, rate * minorAxis * cosine);
  };
  return {
    name: "kepler",
    description: `Two-body orbit of eccentricity ${eccentricity}`,
    source:
      "Hull, Enright, Fellen and Sedgwick (1972), Comparing Numerical Methods for Ordinary Differential Equations, class D",
    tSpan: [0, 2 * Math.PI * orbits],
    y0: [1 - eccentricity, 0, 0, minorAxis / (1 - eccentricity)],
    rhs,
    exact,
  };
}

/** Solves Kepler's equation, E − e sin E = t, by bisection: the root is within 1 of t. */
function eccentricAnomaly(t: number, eccentricity: number): number {
  let anomaly = t;
  for (let step = 0.5; step > Number.EPSILON / 4; step /= 2) {
    anomaly -= step * Math.sign(anomaly - eccentricity * Math.sin(anomaly) - t);
  }
  return anomaly;
}
