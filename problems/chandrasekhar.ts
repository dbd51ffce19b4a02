import type { NonlinearProblem } from "./problem.js";

export interface ChandrasekharProblem extends NonlinearProblem {
  /** The mean of the solution, which is the same for every size. */
  readonly mean: number;
}

/**
 * The H-equation, H(μ) = 1 / (1 − (c/2) ∫₀¹ μ H(ν) / (μ + ν) dν), by the midpoint rule. Every equation holds every
 * unknown, and the Jacobian becomes singular as the albedo c nears 1.
 */
export function chandrasekhar(size: number, albedo = 0.9): ChandrasekharProblem {
  // At the midpoints, μᵢ / (μᵢ + μⱼ) = (i + ½) / (i + j + 1).
  const reciprocals = new Float64Array(2 * size).map((_, k) => 1 / (k + 1));
  const weight = albedo / (2 * size);
  return {
    name: "chandrasekhar",
    description: `Radiative transfer in ${size} directions, with albedo ${albedo}`,
    source: "Chandrasekhar (1960), Radiative Transfer",
    u0: new Float64Array(size).fill(1),
    residual(u, out) {
      scatter(size, weight, reciprocals, u, out);
    },
    mean: (2 / albedo) * (1 - Math.sqrt(1 - albedo)),
  };
}

function scatter(
  size: number,
  weight: number,
  reciprocals: Float64Array,
  u: Float64Array,
  out: Float64Array,
): void {
  let i = 0;
  // Four rows at a time share their loads, and their sums do not wait for one another.
  for (; i + 4 <= size; i += 4) {
    let a = 0,
      b = 0,
      c = 0,
      d = 0;
    let first = reciprocals[i],
      second = reciprocals[i + 1],
      third = reciprocals[i + 2];
    for (let j = 0, k = i + 3; j < size; j++, k++) {
      const value = u[j];
      const fourth = reciprocals[k];
      a += first * value;
      b += second * value;
      c += third * value;
      d += fourth * value;
      first = second;
      second = third;
      third = fourth;
    }
    out[i] = a;
    out[i + 1] = b;
    out[i + 2] = c;
    out[i + 3] = d;
  }
  for (; i < size; i++) {
    let sum = 0;
    for (let j = 0; j < size; j++) sum += reciprocals[i + j] * u[j];
    out[i] = sum;
  }
  for (i = 0; i < size; i++) out[i] = u[i] - 1 / (1 - weight * (i + 0.5) * out[i]);
}
