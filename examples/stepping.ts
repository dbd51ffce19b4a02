// Stepping by hand: a digital controller reads a heater's temperature once a second, and sets its power.
import { DaeSolver } from "analemma";

const target = 50;
const gain = 4;
const lag = 10;

const solver = new DaeSolver({
  residual(_t, [temperature], yp, out, [power]) {
    out[0] = lag * yp[0] + temperature - power;
  },
  y0: [0],
  params: [0],
  tSpan: [0, Infinity],
});

// Between samples the power is constant, so the exact temperature follows from a recurrence.
let exact = 0;
try {
  for (let second = 1; second <= 20; second++) {
    // The solver may have stepped ahead, so an input has to change through reinit.
    solver.reinit({ params: [gain * (target - solver.y[0])] });
    solver.advanceTo(second);

    const power = gain * (target - exact);
    exact = power + (exact - power) * Math.exp(-1 / lag);
    if ([1, 2, 20].includes(second)) console.log(solver.t, "s:", solver.y[0], "exactly", exact);
  }
} finally {
  solver.dispose();
}
// => 1 s: 19.033 exactly 19.033
// => 2 s: 29.009 exactly 29.009
// => 20 s: 40.000 exactly 40.000
