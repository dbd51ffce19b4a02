import type { NonlinearProblem } from "./problem.js";

export interface IntegralEquationProblem extends NonlinearProblem {
  /** The solution of the boundary value problem itself, which a mesh of spacing h misses by O(h²). */
  readonly limit: Float64Array;
}

/**
 * u″ = (u + t + 1)³ / 2 with u(0) = u(1) = 0, as an integral equation. Its Jacobian is dense, but running sums make
 * the cost of its residual linear in `size`.
 */
export function integralEquation(size: number): IntegralEquationProblem {
  const points = new Float64Array(size).map((_, i) => (i + 1) / (size + 1));
  return {
    name: "integral equation",
    description: `Discrete integral equation at ${size} points`,
    source: "Moré, Garbow and Hillstrom (1981), Testing Unconstrained Optimization Software, problem 29",
    u0: points.map((t) => t * (t - 1)),
    residual(u, out) {
      integrate(points, u, out);
    },
    limit: points.map((t) => 2 / (2 - t) - t - 1),
  };
}

function integrate(points: Float64Array, u: Float64Array, out: Float64Array): void {
  const size = points.length;
  const weight = 0.5 / (size + 1);
  for (let i = 0, below = 0; i < size; i++) {
    const t = points[i];
    const base = u[i] + t + 1;
    below += t * base * base * base;
    out[i] = (1 - t) * below;
  }
  for (let i = size - 1, above = 0; i >= 0; i--) {
    const t = points[i];
    const base = u[i] + t + 1;
    out[i] = u[i] + weight * (out[i] + t * above);
    above += (1 - t) * base * base * base;
  }
}
