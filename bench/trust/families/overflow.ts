import type { Vec } from "../../../src/index.js";
import type { Family } from "../family.js";

export const overflow: Family = {
  name: "overflow",
  title: "A state, integral, sensitivity, derivative or gradient beyond the largest number",
  runs: 60,
  draw(random, library) {
    const large = random.note("size of y", random.magnitude(1e200, 1e290));
    // Its product with y is about 1e330.
    const factor = 1e30 * (1e300 / large);
    const decay = (rate: number) => ({
      rhs: (_t: number, y: Vec, out: Vec) => void (out[0] = -rate * y[0]),
      y0: [large],
      tSpan: [0, 1 / Math.abs(rate)] as const,
      maxSteps: 10_000,
    });
    const small = { params: [1 / factor], y0: [large], tSpan: [0, 1] as const, maxSteps: 10_000 };
    const rhs = (_t: number, y: Vec, out: Vec, p: Vec) => void (out[0] = -(p[0] * factor) * y[0]);
    const call = random.choose<() => unknown>("of", {
      "the state": () => library.solveOde({ ...decay(-1), tSpan: [0, 300] }),
      "an integral": () =>
        library.solveOde({
          ...decay(1 / factor),
          quadrature: {
            size: 1,
            integrand: (_t, y, _yp, out) => void (out[0] = y[0]),
            errorControl: random.chance(0.5),
          },
        }),
      "a derivative of the solution": () => {
        const options = decay(Math.cbrt(factor));
        return library.solveOde({ ...options, denseOutput: true }).at(options.tSpan[1] / 2, 3);
      },
      "a derivative within a step": () => {
        const options = decay(Math.sqrt(factor));
        const solver = new library.OdeSolver(options);
        try {
          solver.advanceTo(options.tSpan[1] / 2);
          return solver.interpolate(solver.t, 2);
        } finally {
          solver.dispose();
        }
      },
      "a sensitivity": () => library.solveOde({ ...small, rhs, sensitivity: true }),
      "a gradient": () => library.odeGradient({ ...small, rhs, objective: { terminal: (y) => y[0] } }),
      "an objective": () =>
        library.odeGradient({ ...decay(1 / factor), objective: { integrand: (_t, y) => y[0] } }),
      "a root's sensitivity": () =>
        library.solveNonlinear({
          residual: (u, out, p) => void (out[0] = u[0] / large - p[0] * factor),
          u0: [2 * large],
          params: small.params,
          sensitivity: true,
        }),
    });
    return { direct: false, refusal: { says: /Error/ }, run: () => (call(), []) };
  },
};
