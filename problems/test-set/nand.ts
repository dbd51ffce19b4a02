import type { PublishedProblem } from "../problem.js";
import { TEST_SET } from "./source.js";

// The unknowns are 14 node voltages; each row is the current leaving one node. Time is in ns.
const SIZE = 14;
const [OUTPUT, MIDDLE] = [4, 9];
const [GROUND, SUPPLY, SUBSTRATE, INPUT_A, INPUT_B] = [14, 15, 16, 17, 18];

const HIGH = 5;
const SUBSTRATE_BIAS = -2.5;
const CONTACT_RESISTANCE = 4;
const BULK_RESISTANCE = 10;
const GATE_CAPACITANCE = 0.6e-4;
const LOAD_CAPACITANCE = 0.5e-4;
const JUNCTION = { capacitance: 2.4e-5, potential: 0.87, saturationCurrent: 1e-14, thermalVoltage: 25.85 };
const LENGTH_MODULATION = 0.02;

const DEPLETION = {
  threshold: -2.43,
  bodyEffect: 0.2,
  surfacePotential: 1.28,
  gain: 5.35e-4,
  reverseGain: 5.35e-4,
};
const ENHANCEMENT = {
  threshold: 0.2,
  bodyEffect: 0.035,
  surfacePotential: 1.01,
  gain: 1.748e-3,
  reverseGain: 1.748e-4,
};

// Each transistor owns four nodes from `inner` on: the source and drain ends of its channel, then
// the bulk sides of its source and drain junctions.
const TRANSISTORS = [
  { type: DEPLETION, drain: SUPPLY, gate: OUTPUT, source: OUTPUT, inner: 0 },
  { type: ENHANCEMENT, drain: OUTPUT, gate: INPUT_A, source: MIDDLE, inner: 5 },
  { type: ENHANCEMENT, drain: MIDDLE, gate: INPUT_B, source: GROUND, inner: 10 },
];

// Trapezoidal pulses. At a breakpoint the slope is that of the interval ending there.
const EDGE = 5;
const PULSES = [
  { node: INPUT_A, rise: 5, fall: 15, period: 20 },
  { node: INPUT_B, rise: 15, fall: 35, period: 40 },
];

const voltage = new Float64Array(INPUT_B + 1);
const slope = new Float64Array(INPUT_B + 1);
const leaving = new Float64Array(INPUT_B + 1);
voltage[SUPPLY] = HIGH;
voltage[SUBSTRATE] = SUBSTRATE_BIAS;

function driveInputs(t: number): void {
  const start = EDGE * Math.max(0, Math.ceil(t / EDGE) - 1);
  for (let k = 0; k < PULSES.length; k++) {
    const { node, rise, fall, period } = PULSES[k];
    const phase = start % period;
    slope[node] = phase === rise ? HIGH / EDGE : phase === fall ? -HIGH / EDGE : 0;
    voltage[node] = (phase > rise && phase <= fall ? HIGH : 0) + slope[node] * (t - start);
  }
}

// One side of a transistor: contact resistor, gate capacitor, bulk junction and bulk resistor.
function stampTerminal(terminal: number, channelEnd: number, bulk: number, gate: number): void {
  const bias = voltage[bulk] - voltage[terminal];
  const capacitance =
    bias > 0
      ? JUNCTION.capacitance * (1 + bias / (2 * JUNCTION.potential))
      : JUNCTION.capacitance / Math.sqrt(1 - bias / JUNCTION.potential);
  const leakage = bias > 0 ? 0 : JUNCTION.saturationCurrent * Math.expm1(bias / JUNCTION.thermalVoltage);
  const junctionCurrent = capacitance * (slope[bulk] - slope[terminal]) + leakage;
  const contactCurrent = (voltage[channelEnd] - voltage[terminal]) / CONTACT_RESISTANCE;
  const gateCurrent = GATE_CAPACITANCE * (slope[channelEnd] - slope[gate]);
  leaving[channelEnd] += contactCurrent + gateCurrent;
  leaving[bulk] += junctionCurrent + (voltage[bulk] - voltage[SUBSTRATE]) / BULK_RESISTANCE;
  leaving[terminal] -= contactCurrent + junctionCurrent;
  leaving[gate] -= gateCurrent;
}

// Shichman-Hodges channel; whichever end is at the lower voltage acts as the source.
function stampChannel({ type, drain, gate, source, inner }: (typeof TRANSISTORS)[number]): void {
  const forward = voltage[inner + 1] >= voltage[inner];
  const low = forward ? inner : inner + 1;
  const high = forward ? inner + 1 : inner;
  const bodyBias = voltage[low + 2] - voltage[forward ? source : drain];
  const shift =
    type.bodyEffect * (Math.sqrt(type.surfacePotential - bodyBias) - Math.sqrt(type.surfacePotential));
  const overdrive = Math.max(0, voltage[gate] - voltage[low] - type.threshold - shift);
  const drop = voltage[high] - voltage[low];
  const pinched = Math.min(drop, overdrive);
  const gain = forward ? type.gain : type.reverseGain;
  const current = gain * pinched * (2 * overdrive - pinched) * (1 + LENGTH_MODULATION * drop);
  leaving[high] += current;
  leaving[low] -= current;
}

function residual(t: number, y: Float64Array, yp: Float64Array, out: Float64Array): void {
  for (let i = 0; i < SIZE; i++) {
    voltage[i] = y[i];
    slope[i] = yp[i];
  }
  driveInputs(t);
  leaving.fill(0);
  leaving[OUTPUT] = LOAD_CAPACITANCE * slope[OUTPUT];
  leaving[MIDDLE] = LOAD_CAPACITANCE * slope[MIDDLE];
  for (let k = 0; k < TRANSISTORS.length; k++) {
    const { drain, gate, source, inner } = TRANSISTORS[k];
    stampTerminal(source, inner, inner + 2, gate);
    stampTerminal(drain, inner + 1, inner + 3, gate);
    stampChannel(TRANSISTORS[k]);
  }
  for (let i = 0; i < SIZE; i++) out[i] = leaving[i];
}

const FLOATING = 3.62385;
const bulks = [SUBSTRATE_BIAS, SUBSTRATE_BIAS];

export const nand: PublishedProblem = {
  name: "nand",
  description: "MOS NAND gate with voltage-dependent capacitances, driven by two pulse trains",
  source: TEST_SET,
  index: 0,
  tSpan: [0, 80],
  y0: [HIGH, HIGH, ...bulks, HIGH, FLOATING, HIGH, ...bulks, FLOATING, 0, FLOATING, ...bulks],
  yp0: new Float64Array(SIZE),
  algebraic: [],
  higherIndex: [],
  breakpoints: Array.from({ length: 15 }, (_, k) => EDGE * (k + 1)),
  residual,
  reference: [
    4.971088699385777, 4.999752103929311, -2.499998781491227, -2.499999999999975, 4.970837023296724,
    -2.091214032073855e-1, 4.970593243278363, -2.500077409198803, -2.499998781491227, -2.0902895838781e-1,
    -2.399999999966269e-4, -2.091214032073855e-1, -2.499999999999991, -2.500077409198803,
  ],
};
