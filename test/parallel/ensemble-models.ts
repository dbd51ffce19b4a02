// Solves that the tests do both in a worker and in their own thread.
import { solveDae, solveNonlinear, solveOde, type OdeOptions } from "../../src/index.js";

const decay: OdeOptions = {
  rhs(_t, y, out, p) {
    out[0] = -p[0] * y[0];
    out[1] = p[0] * y[0] - p[1] * y[1];
  },
  y0: [1, 0],
  params: [3, 0.7],
  names: ["parent", "daughter"],
  tSpan: [0, 2],
  denseOutput: true,
};
const quadrature: OdeOptions["quadrature"] = { size: 1, integrand: (_t, y, _yp, out) => (out[0] = y[1]) };

export const SOLVES = {
  bdf: () => solveOde(decay),
  adams: () => solveOde({ ...decay, method: "adams" }),
  backward: () => solveOde({ ...decay, tSpan: [2, 0] }),
  // The interpolant dips below zero, where the constraint clips it.
  constrained: () => solveOde({ ...decay, params: [300, 70], constraints: ">=0", atol: 1e-3 }),
  events: () =>
    solveOde({ ...decay, events: [{ value: (_t, y) => y[0] - 0.5, apply: (_t, y) => void (y[0] = 1) }] }),
  integrals: () => solveOde({ ...decay, quadrature }),
  sensitivities: () => solveOde({ ...decay, sensitivity: true }),
  both: () => solveOde({ ...decay, method: "adams", quadrature, sensitivity: true }),
  sparseOutput: () => solveOde({ ...decay, denseOutput: false, tEval: [] }),
  wide: () =>
    solveDae({
      residual: (_t, y, yp, out) => y.forEach((value, i) => (out[i] = yp[i] + (i / 100) * value)),
      y0: new Float64Array(300).fill(1),
      tSpan: [0, 2],
      denseOutput: true,
    }),
};

export const FAILURES = {
  callback: () =>
    solveOde({
      ...decay,
      onStep(t) {
        if (t > 1) throw Object.assign(new RangeError("too late"), { limit: 1 });
      },
    }),
  noRoot: () => solveNonlinear({ residual: (u, out) => (out[0] = u[0] ** 2 + 1), u0: [1] }),
  input: () => solveOde({ ...decay, rtol: -1 }),
};

function nested() {
  const solution = Object.assign(SOLVES.bdf(), { label: "mine" });
  const whole = {
    list: [1, { solution }],
    map: new Map([["key", solution]]),
    set: new Set([solution]),
    date: new Date(5),
  };
  return Object.assign(whole, { whole, error: new TypeError("returned", { cause: solution }) });
}

export default (name: string) => ({ ...SOLVES, ...FAILURES, nested })[name]!();
