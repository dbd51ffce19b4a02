import { element, messageOf, setStatus, setText } from "../../shared/dom.js";
import { formatNumber, Plot } from "../../shared/plot.js";
import { readSlider } from "../../shared/slider.js";
import { fit, type Iterate } from "./fit.js";
import { measure, type Measurement, TIMES, TRUE_RATES } from "./model.js";

const SPECIES = ["A", "B", "C"];
const RATES = ["k₁", "k₂", "k₃"];
const REPLAY_MILLISECONDS = 350;

const curves = new Plot(element("curves", HTMLElement), {
  x: { label: "Time" },
  y: { label: "Concentration", range: [-0.1, 1.05] },
  series: [
    ...SPECIES.map((label) => ({ label })),
    ...SPECIES.map((name, color) => ({ label: `${name} measured`, color, points: true })),
  ],
  height: 340,
});
const history = new Plot(element("history", HTMLElement), {
  x: { label: "Iteration", integer: true },
  y: { label: "Rate", log: true },
  series: RATES.map((label, j) => ({ label, color: 3 + j, points: true })),
  height: 200,
});
const position = element("iteration", HTMLInputElement);

let seed = 1;
let data: Measurement[] = [];
let iterates: Iterate[] = [];
let timer = 0;

function showIterate(): void {
  const { rates, solution, rms } = iterates[readSlider("iteration", ` of ${iterates.length - 1}`)];
  const measured = SPECIES.map(() => TIMES.map((): number | null => null));
  for (const { row, species, value } of data) measured[species][row] = value;
  curves.setData(TIMES, [...SPECIES.map((_, i) => solution.series(i)), ...measured]);
  rates.forEach((rate, j) => {
    setText(`fitted-${j}`, formatNumber(rate));
    setText(`true-${j}`, formatNumber(TRUE_RATES[j]));
    setText(`off-${j}`, `${formatNumber(100 * (rate / TRUE_RATES[j] - 1), 2)}%`);
  });
  setText("misfit", formatNumber(rms, 3));
}

function update(): void {
  const guess = RATES.map((_, j) => readSlider(`guess-${j}`));
  try {
    const start = performance.now();
    const measurements = measure(readSlider("noise"), seed);
    iterates = fit(guess, measurements);
    data = measurements;
    const elapsed = (performance.now() - start).toFixed(0);
    position.max = String(iterates.length - 1);
    position.value = position.max;
    history.setData(
      [...iterates.keys()],
      RATES.map((_, j) => iterates.map(({ rates }) => rates[j])),
    );
    showIterate();
    setStatus("done", `Fitted in ${position.max} iterations and ${elapsed} ms.`);
  } catch (error) {
    setStatus("error", messageOf(error));
  }
}

/** However fast the drag, one fit at a time. */
function scheduleUpdate(): void {
  clearTimeout(timer);
  setStatus("running", "Fitting…");
  timer = window.setTimeout(update);
}

function replayFrom(index: number): void {
  clearTimeout(timer);
  position.valueAsNumber = index;
  showIterate();
  if (index + 1 < iterates.length)
    timer = window.setTimeout(() => replayFrom(index + 1), REPLAY_MILLISECONDS);
}

const form = element("controls", HTMLFormElement);
form.addEventListener("input", scheduleUpdate);
form.addEventListener("reset", () => {
  seed = 1;
  scheduleUpdate();
});
element("resample", HTMLButtonElement).addEventListener("click", () => {
  seed++;
  scheduleUpdate();
});
element("replay", HTMLButtonElement).addEventListener("click", () => replayFrom(0));
position.addEventListener("input", () => {
  clearTimeout(timer);
  showIterate();
});
update();
