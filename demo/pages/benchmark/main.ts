import type { Row } from "../../../bench/measure.js";
import { formatSeconds } from "../../../bench/table.js";
import { element, setStatus, type State } from "../../shared/dom.js";
import { StoppableWorker } from "../../shared/worker.js";
import { Card } from "./card.js";
import { clockTickSeconds, timingFor } from "./clock.js";
import { CHOICES, countRows, jobsOf, type Job } from "./plan.js";

const choice = element("choice", HTMLSelectElement);
const runButton = element("run", HTMLButtonElement);
const stopButton = element("stop", HTMLButtonElement);
const progress = element("progress", HTMLProgressElement);
const worker = new StoppableWorker<Job, Row | "end">("benchmark", {
  onReply: (reply) => (reply === "end" ? startNextJob() : addRow(reply)),
  onError: (message) => finish("error", message),
});

let cards = new Map<string, Card>();
let waiting: Job[] = [];
let job: Job | undefined;
let speedUps: number[] = [];

/** Shows the chosen cases, with their figures yet to come. */
function prepare(): void {
  const { sections } = CHOICES[choice.selectedIndex];
  for (const card of cards.values()) card.remove();
  cards = new Map(
    sections.map((section) => [section.name, new Card(element("sections", HTMLElement), section)]),
  );
  speedUps = [];
  progress.value = 0;
  progress.max = countRows(sections);
  finish("idle", `Ready to make ${progress.max} measurements.`);
}

function run(): void {
  prepare();
  const tick = clockTickSeconds();
  const clock = element("clock", HTMLElement);
  clock.hidden = false;
  clock.textContent =
    `This browser's clock ticks every ${formatSeconds(tick)}, so calls are repeated ` +
    `to fill samples of about ${formatSeconds(timingFor(tick).sampleSeconds)} or more.`;
  waiting = jobsOf(CHOICES[choice.selectedIndex].sections, tick);
  stopButton.disabled = false;
  setStatus("running", "Measuring…");
  startNextJob();
}

function startNextJob(): void {
  job = waiting.shift();
  if (job) return worker.start(job);
  const [least, most] = [Math.min(...speedUps), Math.max(...speedUps)].map((ratio) => ratio.toPrecision(3));
  finish(
    "done",
    `In ${speedUps.length} measurements, WASM ran at ${least} to ${most} times the speed of JavaScript.`,
  );
}

function addRow(row: Row): void {
  if (job) cards.get(job.section)?.add(row);
  progress.value = speedUps.push(row.speedUp);
}

function finish(state: State, text: string): void {
  worker.stop();
  if (document.activeElement === stopButton) runButton.focus();
  stopButton.disabled = true;
  setStatus(state, text);
}

choice.append(...CHOICES.map(({ title }) => new Option(title)));
choice.onchange = prepare;
runButton.onclick = run;
stopButton.onclick = () =>
  finish("stopped", `Stopped after ${speedUps.length} of ${progress.max} measurements.`);
prepare();
