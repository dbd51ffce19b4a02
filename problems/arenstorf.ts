import type { OdeProblem } from "./problem.js";

export interface ArenstorfProblem extends OdeProblem {
  /** The state at the end of `tSpan`, which is one period. */
  readonly reference: readonly number[];
}

/** Shares of the total mass. */
const MOON = 0.012277471;
const EARTH = 1 - MOON;

const y0 = [0.994, 0, 0, -2.0015851063790824];

/** The state is the position, then the velocity, in the frame that turns with the Earth and the Moon. */
export const arenstorf: ArenstorfProblem = {
  name: "arenstorf",
  description: "Periodic orbit of a satellite about the Earth and the Moon",
  source: "Hairer, Nørsett and Wanner (1993), Solving Ordinary Differential Equations I, section II.0",
  tSpan: [0, 17.065216560157964],
  y0,
  rhs(_t, y, out) {
    const fromEarth = y[0] + MOON;
    const fromMoon = y[0] - EARTH;
    const earthSquared = fromEarth * fromEarth + y[1] * y[1];
    const moonSquared = fromMoon * fromMoon + y[1] * y[1];
    const earthPull = EARTH / (earthSquared * Math.sqrt(earthSquared));
    const moonPull = MOON / (moonSquared * Math.sqrt(moonSquared));
    out[0] = y[2];
    out[1] = y[3];
    out[2] = y[0] + 2 * y[3] - earthPull * fromEarth - moonPull * fromMoon;
    out[3] = y[1] - 2 * y[2] - (earthPull + moonPull) * y[1];
  },
  reference: y0,
};
