import { type PublishedProblem, slopesFromResidual } from "../problem.js";
import { TEST_SET } from "./source.js";

// Concentrations in mol/l, time in minutes.
const [FLB, CO2, FLBT, ZHU, ZLA, FLB_ZHU] = [0, 1, 2, 3, 4, 5];

const RATE = { formation: 18.7, exchange: 0.58, loss: 0.09, complexDecay: 0.42 };
const EXCHANGE_EQUILIBRIUM = 34.4;
const COMPLEX_EQUILIBRIUM = 115.83;
const MASS_TRANSFER = 3.3;
const CO2_SATURATION = 0.9 / 737; // partial pressure over Henry's constant

function residual(_t: number, y: Float64Array, yp: Float64Array, out: Float64Array): void {
  const rootCO2 = Math.sqrt(y[CO2]);
  const formation = RATE.formation * (y[FLB] ** 2) ** 2 * rootCO2;
  const exchange = RATE.exchange * (y[FLBT] * y[ZHU] - (y[FLB] * y[ZLA]) / EXCHANGE_EQUILIBRIUM);
  const loss = RATE.loss * y[FLB] * y[ZHU] ** 2;
  const complexDecay = RATE.complexDecay * y[FLB_ZHU] ** 2 * rootCO2;
  const inflow = MASS_TRANSFER * (CO2_SATURATION - y[CO2]);

  out[FLB] = yp[FLB] - (exchange - 2 * formation - loss);
  out[CO2] = yp[CO2] - (inflow - 0.5 * (formation + complexDecay) - loss);
  out[FLBT] = yp[FLBT] - (formation - exchange);
  out[ZHU] = yp[ZHU] + exchange + 2 * loss;
  out[ZLA] = yp[ZLA] - (exchange + complexDecay);
  out[FLB_ZHU] = y[FLB_ZHU] - COMPLEX_EQUILIBRIUM * y[FLB] * y[ZHU];
}

const y0 = [0.444, 0.00123, 0, 0.007, 0, COMPLEX_EQUILIBRIUM * 0.444 * 0.007];
const yp0 = slopesFromResidual(residual, y0);
yp0[FLB_ZHU] = COMPLEX_EQUILIBRIUM * (yp0[FLB] * y0[ZHU] + y0[FLB] * yp0[ZHU]);

export const chemakzo: PublishedProblem = {
  name: "chemakzo",
  description: "Batch reactor fed with carbon dioxide, with one reaction in equilibrium",
  source: TEST_SET,
  index: 1,
  tSpan: [0, 180],
  y0,
  yp0,
  algebraic: [FLB_ZHU],
  higherIndex: [],
  breakpoints: [],
  residual,
  reference: [
    1.150794920661702e-1, 1.203831471567715e-3, 1.611562887407974e-1, 3.656156421249283e-4,
    1.708010885264404e-2, 4.873531310307455e-3,
  ],
};
