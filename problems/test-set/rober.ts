import { type OdeProblem, type PublishedProblem, slopesFromResidual, subtractFrom } from "../problem.js";
import { TEST_SET } from "./source.js";

const [A, B, C] = [0, 1, 2];

function rhs(_t: number, y: Float64Array, out: Float64Array): void {
  const initiation = 0.04 * y[A]; // A -> B
  const conversion = 3e7 * y[B] * y[B]; // B + B -> C + B
  const recovery = 1e4 * y[B] * y[C]; // B + C -> A + C
  out[A] = recovery - initiation;
  out[B] = initiation - recovery - conversion;
  out[C] = conversion;
}

function residual(t: number, y: Float64Array, yp: Float64Array, out: Float64Array): void {
  rhs(t, y, out);
  subtractFrom(yp, out);
}

const y0 = [1, 0, 0];

export const rober: PublishedProblem & OdeProblem = {
  name: "rober",
  description: "Autocatalytic reaction of three species, followed over eleven decades of time",
  source: TEST_SET,
  index: 0,
  tSpan: [0, 1e11],
  y0,
  yp0: slopesFromResidual(residual, y0),
  algebraic: [],
  higherIndex: [],
  breakpoints: [],
  residual,
  rhs,
  reference: [2.083340149701255e-8, 8.333360770334713e-14, 9.99999979166505e-1],
};
