// A comet on an ellipse of eccentricity 0.9. The problem is not stiff, so Adams formulas of high order suit it.
import { solveOde } from "analemma";

const solution = solveOde({
  method: "adams",
  rhs(_t, [x, y, u, v], out) {
    const pull = -1 / Math.hypot(x, y) ** 3;
    out[0] = u;
    out[1] = v;
    out[2] = pull * x;
    out[3] = pull * y;
  },
  y0: [0.1, 0, 0, Math.sqrt(19)],
  tSpan: [0, 10],
  rtol: 1e-11,
  atol: 1e-11,
  // The comet is furthest from the sun where it stops receding.
  events: [{ value: (_t, [x, y, u, v]) => x * u + y * v, direction: -1 }],
});

// The semi-major axis is 1, so that happens at a distance of 1.9, at odd multiples of π.
for (const { t, y } of solution.events) console.log("Turns at", t, "at distance", Math.hypot(y[0], y[1]));
// => Turns at 3.141593 at distance 1.900000
// => Turns at 9.424778 at distance 1.900000
