import type { Problem } from "../../problems/problem.js";

/** A fixed stream of whole numbers below a bound. */
export function randomBelow(seed: number): (bound: number) => number {
  let state = (Math.abs(seed) % 2147483646) + 1;
  return (bound) => Math.floor(((state = (state * 48271) % 2147483647) / 2147483647) * bound);
}

export function permutation(size: number, seed: number): Int32Array {
  const below = randomBelow(seed);
  const order = Int32Array.from({ length: size }, (_, i) => i);
  for (let i = size - 1; i > 0; i--) {
    const j = below(i + 1);
    [order[i], order[j]] = [order[j], order[i]];
  }
  return order;
}

/** The problem with its variable i at `variables[i]` and its equation i at `equations[i]`. */
export function shuffled(problem: Problem, variables: Int32Array, equations = variables) {
  const size = variables.length;
  const [y, yp, out] = [0, 1, 2].map(() => new Float64Array(size));
  const scatter = (values: ArrayLike<number>) => {
    const moved = new Float64Array(size);
    variables.forEach((place, i) => (moved[place] = values[i]));
    return moved;
  };
  return {
    scatter,
    options: {
      y0: scatter(problem.y0),
      tSpan: problem.tSpan,
      residual(t: number, movedY: Float64Array, movedYp: Float64Array, movedOut: Float64Array) {
        for (let i = 0; i < size; i++) {
          y[i] = movedY[variables[i]];
          yp[i] = movedYp[variables[i]];
        }
        problem.residual(t, y, yp, out);
        for (let i = 0; i < size; i++) movedOut[equations[i]] = out[i];
      },
    },
  };
}
