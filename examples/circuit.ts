// A resistor, a coil and a capacitor in series, on a supply that is switched off after 2 ms.
import { solveDae } from "analemma";

const [resistance, inductance, capacitance] = [20, 10e-3, 1e-6];
const switchOff = 2e-3;
const supply = (t: number) => (t < switchOff ? 5 : 0);

const solution = solveDae({
  names: ["current", "coil", "capacitor"],
  residual(t, [current, coil, capacitor], yp, out) {
    out[0] = inductance * yp[0] - coil;
    // Kirchhoff's voltage law holds no derivative: it determines the coil's voltage.
    out[1] = resistance * current + coil + capacitor - supply(t);
    out[2] = capacitance * yp[2] - current;
  },
  y0: [0, 0, 0],
  tSpan: [0, 4e-3],
  tEval: [0, 1e-3, 3e-3, 4e-3],
  breakpoints: [switchOff],
  rtol: 1e-8,
});

/** The capacitor's exact voltage, a time t after a step of 5 V. */
function stepResponse(t: number): number {
  if (t < 0) return 0;
  const decay = resistance / (2 * inductance);
  const frequency = Math.sqrt(1 / (inductance * capacitance) - decay ** 2);
  const ringing = Math.cos(frequency * t) + (decay / frequency) * Math.sin(frequency * t);
  return 5 * (1 - Math.exp(-decay * t) * ringing);
}

console.log("The coil starts at", solution.series("coil")[0], "V"); // => The coil starts at 5.0000 V
solution.series("capacitor").forEach((voltage, k) => {
  const t = solution.t[k];
  const exact = stepResponse(t) - stepResponse(t - switchOff);
  console.log(`${1e3 * t} ms: ${voltage.toFixed(5)} V, exactly ${exact.toFixed(5)} V`);
});
// => 0 ms: 0.000 V, exactly 0.000 V
// => 1 ms: 6.684 V, exactly 6.684 V
// => 3 ms: -1.660 V, exactly -1.660 V
// => 4 ms: 0.434 V, exactly 0.434 V
