import { type DaeOptions, solveDae } from "analemma";

export const TRUE_RATES = [1.2, 0.4, 0.8];
const INTERVALS = 200;
/** Every fifth time of the curves, after the start, is measured. */
const STRIDE = 5;
export const TIMES = Array.from({ length: INTERVALS + 1 }, (_, row) => (10 * row) / INTERVALS);

export interface Measurement {
  /** Its place in `TIMES`. */
  readonly row: number;
  readonly species: number;
  readonly value: number;
}

/** A ⇌ B and 2B → C. */
const REACTION = {
  residual(_t, y, yp, out, p) {
    const exchange = p[0] * y[0] - p[1] * y[1];
    out[0] = yp[0] + exchange;
    out[1] = yp[1] - exchange + 2 * p[2] * y[1] ** 2;
    out[2] = y[0] + y[1] + 2 * y[2] - 1;
  },
  y0: [1, 0, 0],
  tSpan: [0, TIMES[INTERVALS]],
  tEval: TIMES,
} satisfies DaeOptions;

export const simulate = (params: readonly number[]) => solveDae({ ...REACTION, params, sensitivity: true });

/** The true concentrations with Gaussian noise, the same for the same seed. */
export function measure(deviation: number, seed: number): Measurement[] {
  // Park and Miller's generator, and the Box–Muller transform.
  const modulus = 2 ** 31 - 1;
  let state = (seed * 2654435761) % modulus;
  const uniform = () => (state = (state * 48271) % modulus) / modulus;
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return solveDae({ ...REACTION, params: TRUE_RATES }).y.flatMap((exact, row) =>
    row > 0 && row % STRIDE === 0
      ? Array.from(exact, (value, species) => ({ row, species, value: value + deviation * normal() }))
      : [],
  );
}
