// A pendulum in Cartesian coordinates, as a system of index 2. A second multiplier keeps it on its circle, from
// which a constraint on the velocity alone would let it drift (the form of Gear, Gupta and Leimkuhler).
import { solveDae } from "analemma";

// With unit length, mass and gravity, a swing from the horizontal has the period 4·K(1/√2).
const period = 4 * 1.8540746773;

const { t, y } = solveDae({
  residual(_t, [x, z, u, w, tension, drift], yp, out) {
    out[0] = yp[0] - u + drift * x;
    out[1] = yp[1] - w + drift * z;
    out[2] = yp[2] + tension * x;
    out[3] = yp[3] + tension * z + 1;
    out[4] = x * u + z * w;
    out[5] = x * x + z * z - 1;
  },
  y0: [1, 0, 0, 0, 0, 0],
  tSpan: [0, 10 * period],
  tEval: [period / 4, period / 2, 10 * period],
  // The multipliers have index 2, so their error estimates must not steer the step.
  excludeFromError: "algebraic",
  rtol: 1e-8,
});

// At the bottom it pulls with three times its weight.
y.forEach(([x, z, , , tension], k) => {
  console.log("periods", t[k] / period, "x", x, "z", z, "tension", tension);
});
// => periods 0.25 x 0.0000 z -1.0000 tension 3.000
// => periods 0.50 x -1.0000 z 0.0000 tension 0.000
// => periods 10.0 x 1.0000 z 0.0000 tension 0.000
