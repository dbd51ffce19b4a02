import { expect, test } from "vitest";
import { solveOde } from "../../src/index.js";

test.each([1e-4, 1e-10])(
  "an event on y′ passes through zero when apply leaves its value alone, at rtol %d",
  (rtol) => {
    const { events } = solveOde({
      rhs(_t, y, out) {
        out[0] = y[1];
        out[1] = -y[0];
      },
      events: [{ value: (_t, _y, yp) => yp[1] + 0.5, direction: 1, apply: (_t, y) => void (y[1] *= 1.3) }],
      y0: [1, 0],
      tSpan: [0, 3],
      rtol,
      atol: rtol,
    });
    expect(events).toHaveLength(1);
    expect(Math.abs(events[0].t - Math.PI / 3)).toBeLessThan(100 * rtol);
  },
);
