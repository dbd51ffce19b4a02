import { element, formatCount, setStatus, setText, type State } from "../../shared/dom.js";
import { formatNumber, Plot } from "../../shared/plot.js";
import { prefersReducedMotion } from "../../shared/theme.js";
import { StoppableWorker } from "../../shared/worker.js";
import { extent, FieldMap } from "./field-map.js";
import { type Frame, type Request, type SolverName, TIME_RANGE } from "./messages.js";

const form = element("controls", HTMLFormElement);
const runButton = element("run", HTMLButtonElement);
const stopButton = element("stop", HTMLButtonElement);
const progress = element("progress", HTMLProgressElement);
// prettier-ignore
const preyMap = new FieldMap(element("prey", HTMLElement), "Map of the density of prey", [
  [24, 28, 84], [36, 92, 146], [30, 152, 138], [112, 204, 96], [250, 236, 96],
]);
// prettier-ignore
const predatorMap = new FieldMap(element("predators", HTMLElement), "Map of the density of predators", [
  [24, 12, 56], [104, 28, 118], [196, 60, 96], [248, 138, 64], [252, 238, 168],
]);
const plot = new Plot(element("history", HTMLElement), {
  x: { label: "Time t", log: true, range: TIME_RANGE },
  y: { label: "Density u" },
  series: [
    { label: "Highest", color: 2 },
    { label: "Mean", color: 0 },
    { label: "Lowest", color: 3 },
  ],
  height: 220,
});
const worker = new StoppableWorker<Request, Frame>("food-web", {
  onReply: show,
  onError: (message) => finish("error", message),
});
let history: { t: number; levels: number[] }[] = [];

function run(): void {
  const meshSize = Number(element("mesh", HTMLSelectElement).value);
  history = [];
  progress.value = 0;
  stopButton.disabled = false;
  setStatus("running", `Solving for ${formatCount(2 * meshSize ** 2)} unknowns…`);
  worker.start({ meshSize, solver: element("solver", HTMLSelectElement).value as SolverName });
}

function finish(state: State, message: string): void {
  worker.stop();
  // A disabled button would drop the keyboard's focus.
  if (document.activeElement === stopButton) runButton.focus();
  stopButton.disabled = true;
  setStatus(state, message);
}

function show({ t, fraction, prey, predators, stats, milliseconds }: Frame): void {
  preyMap.draw(prey);
  predatorMap.draw(predators);
  const [low, high] = extent(prey);
  const mean = prey.reduce((sum, value) => sum + value) / prey.length;
  history.push({ t, levels: [high, mean, low] });
  plot.setData(
    history.map((row) => row.t),
    [0, 1, 2].map((k) => history.map((row) => row.levels[k])),
  );
  progress.value = fraction;
  setText("time", formatNumber(t, 3));
  setText("elapsed", `${(milliseconds / 1000).toFixed(2)} s`);
  setText("steps", formatCount(stats.steps));
  setText("residuals", formatCount(stats.residualEvaluations));
  setText("setups", formatCount(Math.max(stats.factorizations, stats.preconditionerSetups)));
  setText("iterations", formatCount(stats.linearIterations));
  setText("mean", mean.toFixed(3));
  setText("memory", `${(stats.workspaceBytes / 1e6).toFixed(1)} MB`);
  if (fraction === 1) finish("done", "Reached the steady state.");
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  run();
});
stopButton.addEventListener("click", () => finish("stopped", "Stopped."));
if (!prefersReducedMotion()) {
  form.addEventListener("change", run);
  run();
}
