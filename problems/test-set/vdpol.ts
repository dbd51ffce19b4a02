import { type OdeProblem, type PublishedProblem, slopesFromResidual, subtractFrom } from "../problem.js";
import { TEST_SET } from "./source.js";

// The unscaled form: one period lasts about 1.6 times DAMPING.
const DAMPING = 1000;

function rhs(_t: number, y: Float64Array, out: Float64Array): void {
  const position = y[0];
  const velocity = y[1];
  out[0] = velocity;
  out[1] = DAMPING * (1 - position * position) * velocity - position;
}

function residual(t: number, y: Float64Array, yp: Float64Array, out: Float64Array): void {
  rhs(t, y, out);
  subtractFrom(yp, out);
}

const y0 = [2, 0];

export const vdpol: PublishedProblem & OdeProblem = {
  name: "vdpol",
  description: "Van der Pol relaxation oscillator with mu = 1000",
  source: TEST_SET,
  index: 0,
  tSpan: [0, 2000],
  y0,
  yp0: slopesFromResidual(residual, y0),
  algebraic: [],
  higherIndex: [],
  breakpoints: [],
  residual,
  rhs,
  reference: [1.706167732170469, -8.928097010248125e-4],
};
