import type { Problem } from "./problem.js";

export interface MeanFieldProblem extends Problem {
  readonly exact: (t: number) => Float64Array;
}

/** The rates of relaxation spread evenly over this many powers of ten, from 1 up. */
const DECADES = 5;

/**
 * Each variable relaxes towards its own point on a circle, gᵢ = cos(t + φᵢ), and is pushed by the mean of
 * y³ − g³. That mean fills the Jacobian, yet the residual takes only linear time.
 */
export function meanField(size: number): MeanFieldProblem {
  const spread = (entry: (fraction: number) => number) =>
    Float64Array.from({ length: size }, (_, i) => entry(i / size));
  const rates = spread((fraction) => 10 ** (DECADES * fraction));
  const cosines = spread((fraction) => Math.cos(2 * Math.PI * fraction));
  const sines = spread((fraction) => Math.sin(2 * Math.PI * fraction));
  return {
    name: "mean field",
    description: `${size} stiff relaxations, each coupled to all the others`,
    source: "Made for this package, after the test equation of Prothero and Robinson",
    tSpan: [0, 10],
    y0: cosines,
    yp0: sines.map((sine) => -sine),
    algebraic: [],
    residual(t, y, yp, out) {
      const cosine = Math.cos(t);
      const sine = Math.sin(t);
      let field = 0;
      for (let i = 0; i < size; i++) {
        const goal = cosine * cosines[i] - sine * sines[i];
        field += y[i] * y[i] * y[i] - goal * goal * goal;
        out[i] = yp[i] + sine * cosines[i] + cosine * sines[i] + rates[i] * (y[i] - goal);
      }
      field /= size;
      for (let i = 0; i < size; i++) out[i] += rates[i] * field;
    },
    exact: (t) => spread((fraction) => Math.cos(t + 2 * Math.PI * fraction)),
  };
}
