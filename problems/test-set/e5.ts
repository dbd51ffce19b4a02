import { type OdeProblem, type PublishedProblem, slopesFromResidual, subtractFrom } from "../problem.js";
import { TEST_SET } from "./source.js";

// The intermediates stay below 2e-10, so the absolute tolerance has to be about 1e-24.
const [FUEL, RADICAL, CARRIER, ADDUCT] = [0, 1, 2, 3];

function rhs(_t: number, y: Float64Array, out: Float64Array): void {
  const splitting = 7.89e-10 * y[FUEL]; // fuel -> radical + carrier
  const recombination = 1.13e9 * y[RADICAL] * y[CARRIER]; // radical + carrier -> products
  const capture = 1.1e7 * y[FUEL] * y[CARRIER]; // fuel + carrier -> adduct
  const release = 1.13e3 * y[ADDUCT]; // adduct -> carrier + products
  const radicalRate = splitting - recombination;
  const adductRate = capture - release;
  out[FUEL] = -splitting - capture;
  out[RADICAL] = radicalRate;
  // As a difference, so that rounding barely disturbs the invariant radical = carrier + adduct.
  out[CARRIER] = radicalRate - adductRate;
  out[ADDUCT] = adductRate;
}

function residual(t: number, y: Float64Array, yp: Float64Array, out: Float64Array): void {
  rhs(t, y, out);
  subtractFrom(yp, out);
}

const y0 = [1.76e-3, 0, 0, 0];

export const e5: PublishedProblem & OdeProblem = {
  name: "e5",
  description: "Badly scaled chemical pyrolysis, followed over thirteen decades of time",
  source: `${TEST_SET}; reference values from Hairer and Wanner`,
  index: 0,
  tSpan: [0, 1e13],
  y0,
  yp0: slopesFromResidual(residual, y0),
  algebraic: [],
  higherIndex: [],
  breakpoints: [],
  residual,
  rhs,
  // The Test Set's own values (8.8677e-23 and 8.8548e-23) break the invariant in the third digit.
  reference: [0, 8.861233497626378342e-23, 8.8612334976263783421e-23, 0],
};
