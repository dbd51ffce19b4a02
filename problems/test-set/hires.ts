import { type OdeProblem, type PublishedProblem, slopesFromResidual, subtractFrom } from "../problem.js";
import { TEST_SET } from "./source.js";

// The species are phytochrome in its red and far-red forms: free, bound to one receptor, and bound to both;
// then the last of these in complex with an enzyme, and the free enzyme.
function rhs(_t: number, y: Float64Array, out: Float64Array): void {
  const binding = 280 * y[5] * y[7];
  out[0] = -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007;
  out[1] = 1.71 * y[0] - 8.75 * y[1];
  out[2] = -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4];
  out[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
  out[4] = -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6];
  out[5] = -binding + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6];
  out[6] = binding - 1.81 * y[6];
  out[7] = 1.81 * y[6] - binding;
}

function residual(t: number, y: Float64Array, yp: Float64Array, out: Float64Array): void {
  rhs(t, y, out);
  subtractFrom(yp, out);
}

const y0 = [1, 0, 0, 0, 0, 0, 0, 0.0057];

export const hires: PublishedProblem & OdeProblem = {
  name: "hires",
  description: "High irradiance response of plant photomorphogenesis, eight species",
  source: TEST_SET,
  index: 0,
  tSpan: [0, 321.8122],
  y0,
  yp0: slopesFromResidual(residual, y0),
  algebraic: [],
  higherIndex: [],
  breakpoints: [],
  residual,
  rhs,
  reference: [
    7.371312573325668e-4, 1.442485726316185e-4, 5.888729740967575e-5, 1.175651343283149e-3,
    2.386356198831331e-3, 6.238968252742796e-3, 2.849998395185769e-3, 2.850001604814231e-3,
  ],
};
