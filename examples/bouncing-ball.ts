// A ball that keeps half its speed at each bounce, and comes to rest once a bounce would be too small to matter.
import { solveDae } from "analemma";

const gravity = 10;
const restingSpeed = 1;

const solution = solveDae({
  names: ["height", "velocity"],
  // The mode is a parameter, which an event may change: 1 in flight, and 0 at rest.
  params: [1],
  residual(_t, y, yp, out, [flying]) {
    out[0] = yp[0] - y[1];
    out[1] = yp[1] + flying * gravity;
  },
  y0: [5, 0],
  tSpan: [0, 5],
  events: [
    {
      value: (_t, y) => y[0],
      direction: -1,
      apply(_t, y, _yp, p) {
        y[0] = 0;
        y[1] *= -0.5;
        if (y[1] > restingSpeed) return;
        y[1] = 0;
        p[0] = 0;
      },
    },
  ],
});

// The fall takes √(2·5/10) = 1 s, and a bounce at speed v lasts 2v/10.
for (const { t, y } of solution.events) console.log("Lands at", t, "s with speed", -y[1]);
// => Lands at 1.0000 s with speed 10.000
// => Lands at 2.0000 s with speed 5.000
// => Lands at 2.5000 s with speed 2.500
// => Lands at 2.7500 s with speed 1.250
console.log("Final height", solution.series("height").at(-1)); // => Final height 0.000000
