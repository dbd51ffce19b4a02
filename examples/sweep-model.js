// The module that the workers of sweep.js load: the period of van der Pol's oscillator, which is stiff for large μ.
import { solveOde } from "analemma";

export default function period(mu) {
  const { events } = solveOde({
    rhs(_t, y, out) {
      out[0] = y[1];
      out[1] = mu * (1 - y[0] ** 2) * y[1] - y[0];
    },
    y0: [2, 0],
    tSpan: [0, 30 + 8 * mu],
    tEval: [],
    rtol: 1e-8,
    events: [{ value: (_t, y) => y[0], direction: 1 }],
  });
  return events.at(-1).t - events.at(-2).t;
}
