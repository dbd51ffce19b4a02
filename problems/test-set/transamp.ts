import type { PublishedProblem } from "../problem.js";
import { TEST_SET } from "./source.js";

// The unknowns are the eight node voltages; each row is the current leaving one node.
// Every derivative occurs in F, yet dF/dy' has rank 5: the three coupling capacitors float.
const SUPPLY = 6;
const SIGNAL = { amplitude: 0.1, angularFrequency: 200 * Math.PI };
const R_INPUT = 1000;
const R = 9000; // every other resistor
const THERMAL_VOLTAGE = 0.026;
const SATURATION_CURRENT = 1e-6;
const CURRENT_GAIN = 0.99;

const INPUT = 0;
const OUTPUT = 7;
const STAGES = [
  { base: 1, emitter: 2, collector: 3, bypass: 2e-6 },
  { base: 4, emitter: 5, collector: 6, bypass: 4e-6 },
];
const COUPLINGS = [
  { from: INPUT, to: STAGES[0].base, capacitance: 1e-6 },
  { from: STAGES[0].collector, to: STAGES[1].base, capacitance: 3e-6 },
  { from: STAGES[1].collector, to: OUTPUT, capacitance: 5e-6 },
];

function residual(t: number, y: Float64Array, yp: Float64Array, out: Float64Array): void {
  out[INPUT] = (y[INPUT] - SIGNAL.amplitude * Math.sin(SIGNAL.angularFrequency * t)) / R_INPUT;
  out[OUTPUT] = y[OUTPUT] / R;
  for (let k = 0; k < STAGES.length; k++) {
    const { base, emitter, collector, bypass } = STAGES[k];
    const current = SATURATION_CURRENT * Math.expm1((y[base] - y[emitter]) / THERMAL_VOLTAGE);
    out[base] = y[base] / R + (y[base] - SUPPLY) / R + (1 - CURRENT_GAIN) * current;
    out[emitter] = bypass * yp[emitter] + y[emitter] / R - current;
    out[collector] = (y[collector] - SUPPLY) / R + CURRENT_GAIN * current;
  }
  for (let k = 0; k < COUPLINGS.length; k++) {
    const { from, to, capacitance } = COUPLINGS[k];
    const current = capacitance * (yp[from] - yp[to]);
    out[from] += current;
    out[to] -= current;
  }
}

const y0 = [0, SUPPLY / 2, SUPPLY / 2, SUPPLY, SUPPLY / 2, SUPPLY / 2, SUPPLY, 0];

// No coupling capacitor carries current at first, so its two ends share one slope. That slope
// follows from differentiating the sum of their two current balances.
function initialSlopes(): number[] {
  const junction = SATURATION_CURRENT / THERMAL_VOLTAGE;
  const baseShare = (1 - CURRENT_GAIN) * junction;
  const collectorShare = CURRENT_GAIN * junction;
  const [emitter1, emitter2] = STAGES.map(({ emitter, bypass }) => -y0[emitter] / (R * bypass));
  const drive = (SIGNAL.amplitude * SIGNAL.angularFrequency) / R_INPUT;
  const base1 = (drive + baseShare * emitter1) / (1 / R_INPUT + 2 / R + baseShare);
  const base2 = (baseShare * emitter2 - collectorShare * (base1 - emitter1)) / (3 / R + baseShare);
  const output = (-collectorShare * (base2 - emitter2)) / (2 / R);
  return [base1, base1, emitter1, base2, base2, emitter2, output, output];
}

export const transamp: PublishedProblem = {
  name: "transamp",
  description: "Two-stage transistor amplifier with a singular, non-diagonal capacitance matrix",
  source: TEST_SET,
  index: 1,
  tSpan: [0, 0.2],
  y0,
  yp0: initialSlopes(),
  algebraic: [],
  higherIndex: [],
  breakpoints: [],
  residual,
  reference: [
    -5.562145012262709e-3, 3.006522471903042, 2.849958788608128, 2.926422536206241, 2.704617865010554,
    2.761837778393145, 4.770927631616772, 1.236995868091548,
  ],
};
