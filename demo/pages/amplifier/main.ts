import { type DaeSolution, solveDae } from "analemma";
import { amplifier, type AmplifierSettings } from "../../../problems/test-set/transamp.js";
import { element, formatCount, messageOf, setStatus, setText } from "../../shared/dom.js";
import { formatNumber, Plot } from "../../shared/plot.js";
import { readSlider } from "../../shared/slider.js";

const FIRST_COLLECTOR = 3;
const OUTPUT = 7;
const INTERVALS = 3000;
/** The row at which the last three of the twenty periods begin. */
const LATE = (INTERVALS * 17) / 20;
/** In volts. Each stage amplifies the errors before it a hundredfold, so the later nodes are allowed more. */
const TOLERANCES = [1e-6, 1e-6, 1e-6, 1e-5, 1e-5, 1e-6, 1e-3, 1e-3];

const axes = { x: { label: "Time (ms)" }, y: { label: "Voltage (V)" } };
const output = { label: "Output U₈", color: 0 };
const waveforms = new Plot(element("waveforms", HTMLElement), {
  ...axes,
  series: [{ label: "Input Uₑ", color: 2 }, { label: "First stage U₄", color: 1 }, output],
  height: 310,
});
const transient = new Plot(element("transient", HTMLElement), { ...axes, series: [output], height: 200 });

function readSettings(): AmplifierSettings {
  const supply = readSlider("supply", " V");
  const load = readSlider("load", " kΩ");
  setText("supply-label", `${supply} V`);
  setText("load-label", `${load} kΩ`);
  return {
    amplitude: readSlider("amplitude", " mV") / 1000,
    frequency: readSlider("frequency", " Hz"),
    supply,
    load: 1000 * load,
  };
}

function solve(settings: AmplifierSettings): DaeSolution {
  const { residual, y0, yp0, tSpan } = amplifier(settings);
  const tEval = Array.from({ length: INTERVALS + 1 }, (_, row) => tSpan[1] * (row / INTERVALS));
  return solveDae({ residual, y0, yp0, tSpan, tEval, rtol: 1e-6, atol: TOLERANCES });
}

function show({ amplitude, frequency }: AmplifierSettings, solution: DaeSolution): void {
  const milliseconds = solution.t.map((t) => 1000 * t);
  const input = solution.t.map((t) => amplitude * Math.sin(2 * Math.PI * frequency * t));
  const voltages = [input, solution.series(FIRST_COLLECTOR), solution.series(OUTPUT)];
  const late = voltages.map((series) => series.subarray(LATE));
  waveforms.setData(milliseconds.subarray(LATE), late);
  transient.setData(milliseconds, [voltages[2]]);
  setText("gain", formatNumber((Math.max(...late[2]) - Math.min(...late[2])) / (2 * amplitude), 3));
  setText("final", `${formatNumber(voltages[2][INTERVALS], 5)} V`);
  setText("steps", formatCount(solution.stats.steps));
  setText("residuals", formatCount(solution.stats.residualEvaluations));
  setText("jacobians", formatCount(solution.stats.jacobianEvaluations));
}

function update(): void {
  const settings = readSettings();
  try {
    const start = performance.now();
    const solution = solve(settings);
    setText("elapsed", `${(performance.now() - start).toFixed(0)} ms`);
    show(settings, solution);
    setStatus("done", "");
  } catch (error) {
    setStatus("error", messageOf(error));
  }
}

let pendingFrame = 0;
/** However fast the drag, one solve for each frame. */
function scheduleUpdate(): void {
  cancelAnimationFrame(pendingFrame);
  setStatus("running", "");
  pendingFrame = requestAnimationFrame(update);
}

const form = element("controls", HTMLFormElement);
form.addEventListener("input", scheduleUpdate);
form.addEventListener("reset", scheduleUpdate);
update();
