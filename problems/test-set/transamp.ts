import type { Problem, PublishedProblem } from "../problem.js";
import { TEST_SET } from "./source.js";

/** In volts, hertz and ohms. */
export interface AmplifierSettings {
  readonly amplitude: number;
  readonly frequency: number;
  readonly supply: number;
  readonly load: number;
}

// The unknowns are the eight node voltages; each row is the current leaving one node.
// Every derivative occurs in F, yet dF/dy' has rank 5: the three coupling capacitors float.
const R_INPUT = 1000;
const R = 9000; // every other resistor but the load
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

const PERIODS = 20;

function balanceCurrents(
  settings: AmplifierSettings,
  t: number,
  y: Float64Array,
  yp: Float64Array,
  out: Float64Array,
): void {
  const { amplitude, frequency, supply, load } = settings;
  out[INPUT] = (y[INPUT] - amplitude * Math.sin(2 * frequency * Math.PI * t)) / R_INPUT;
  out[OUTPUT] = y[OUTPUT] / load;
  for (let k = 0; k < STAGES.length; k++) {
    const { base, emitter, collector, bypass } = STAGES[k];
    const current = SATURATION_CURRENT * Math.expm1((y[base] - y[emitter]) / THERMAL_VOLTAGE);
    out[base] = y[base] / R + (y[base] - supply) / R + (1 - CURRENT_GAIN) * current;
    out[emitter] = bypass * yp[emitter] + y[emitter] / R - current;
    out[collector] = (y[collector] - supply) / R + CURRENT_GAIN * current;
  }
  for (let k = 0; k < COUPLINGS.length; k++) {
    const { from, to, capacitance } = COUPLINGS[k];
    const current = capacitance * (yp[from] - yp[to]);
    out[from] += current;
    out[to] -= current;
  }
}

// No coupling capacitor carries current at first, so its two ends share one slope. That slope
// follows from differentiating the sum of their two current balances.
function initialSlopes({ amplitude, frequency, load }: AmplifierSettings, y0: readonly number[]): number[] {
  const junction = SATURATION_CURRENT / THERMAL_VOLTAGE;
  const baseShare = (1 - CURRENT_GAIN) * junction;
  const collectorShare = CURRENT_GAIN * junction;
  const [emitter1, emitter2] = STAGES.map(({ emitter, bypass }) => -y0[emitter] / (R * bypass));
  const drive = (amplitude * (2 * frequency * Math.PI)) / R_INPUT;
  const base1 = (drive + baseShare * emitter1) / (1 / R_INPUT + 2 / R + baseShare);
  const base2 = (baseShare * emitter2 - collectorShare * (base1 - emitter1)) / (3 / R + baseShare);
  const output = (-collectorShare * (base2 - emitter2)) / (1 / R + 1 / load);
  return [base1, base1, emitter1, base2, base2, emitter2, output, output];
}

/** The Test Set's circuit with other settings, over twenty periods of its signal. */
export function amplifier(settings: AmplifierSettings): Problem {
  const { supply, frequency } = settings;
  const y0 = [0, supply / 2, supply / 2, supply, supply / 2, supply / 2, supply, 0];
  return {
    name: "transamp",
    description: "Two-stage transistor amplifier with a singular, non-diagonal capacitance matrix",
    source: TEST_SET,
    tSpan: [0, PERIODS / frequency],
    y0,
    yp0: initialSlopes(settings, y0),
    algebraic: [],
    residual: (t, y, yp, out) => balanceCurrents(settings, t, y, yp, out),
  };
}

export const transamp: PublishedProblem = {
  ...amplifier({ amplitude: 0.1, frequency: 100, supply: 6, load: R }),
  index: 1,
  higherIndex: [],
  breakpoints: [],
  reference: [
    -5.562145012262709e-3, 3.006522471903042, 2.849958788608128, 2.926422536206241, 2.704617865010554,
    2.761837778393145, 4.770927631616772, 1.236995868091548,
  ],
};
