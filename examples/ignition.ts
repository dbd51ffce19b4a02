// The steady temperature in a slab that heats itself: u″ + λ·exp(u) = 0, with u = 0 on both faces.
// Each solution is the guess for the next λ. Above λ = 3.5138 there is none, and the slab ignites.
import { solveNonlinear, SolverError } from "analemma";

const points = 199;
const spacing = 1 / (points + 1);

let guess: Float64Array = new Float64Array(points);
for (const lambda of [1, 3, 3.5, 3.6]) {
  try {
    const { u } = solveNonlinear({
      residual(u, out, p) {
        for (let i = 0; i < points; i++) {
          const neighbours = (i > 0 ? u[i - 1] : 0) + (i < points - 1 ? u[i + 1] : 0);
          out[i] = (neighbours - 2 * u[i]) / spacing ** 2 + p[0] * Math.exp(u[i]);
        }
      },
      u0: guess,
      params: [lambda],
    });
    console.log(lambda, u[(points - 1) / 2]);
    guess = u;
  } catch (error) {
    if (!(error instanceof SolverError)) throw error;
    console.log(lambda, error.code);
  }
}
// => 1 0.1405
// => 3 0.6402
// => 3.5 1.085
// => 3.6 no-root-found
