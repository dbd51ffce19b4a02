import { element, formatCount, messageOf, setStatus } from "../../shared/dom.js";
import { formatNumber } from "../../shared/plot.js";
import { StoppableWorker } from "../../shared/worker.js";
import { csvFile } from "./csv.js";
import { Editor, lineOfSyntaxError } from "./editor.js";
import { EXAMPLES } from "./examples.js";
import { readOutcome, type Outcome, type Problem, type Result, type Table } from "./outcome.js";
import { Results, textElement } from "./results.js";

const PLACEHOLDER = "Press Run to see the solution, and the step size and order that the solver chose.";
/** Long enough for a browser to have begun the download. */
const URL_LIFETIME_MS = 60_000;

const examples = element("example", HTMLSelectElement);
const runButton = element("run", HTMLButtonElement);
const stopButton = element("stop", HTMLButtonElement);
const lineButton = element("go-to-line", HTMLButtonElement);
const downloadButton = element("download", HTMLButtonElement);
const editor = new Editor(element("editor", HTMLElement), "editor-hint", run);
const results = new Results();
const worker = new StoppableWorker<string, unknown>("playground", { onReply: receive, onError: fail });

/** Each example's text as the visitor left it, so that a look at another loses nothing. */
const drafts = EXAMPLES.map(({ source }) => source);
let opened = 0;
let sourceOfRun = "";
let table: Table | undefined;

function openExample(index: number): void {
  const { equations, logTime } = EXAMPLES[index];
  opened = index;
  reset(PLACEHOLDER);
  editor.open(drafts[index]);
  element("equations", HTMLElement).replaceChildren(...equations.map((text) => textElement("span", text)));
  results.logTime.checked = logTime;
  setStatus("idle", "Ready.");
}

function halt(): void {
  worker.stop();
  if (document.activeElement === stopButton) runButton.focus();
  stopButton.disabled = true;
}

function reset(placeholder: string): void {
  halt();
  results.clear(placeholder);
  table = undefined;
  lineButton.hidden = downloadButton.disabled = true;
}

function run(): void {
  reset("Solving…");
  sourceOfRun = editor.source;
  worker.start(sourceOfRun);
  stopButton.disabled = false;
  setStatus("running", "Solving…");
}

function receive(message: unknown): void {
  try {
    show(readOutcome(message));
  } catch (error) {
    fail(messageOf(error));
  }
}

function fail(message: string): void {
  show({ problem: { name: "Error", message } });
}

function show({ result, problem }: Outcome): void {
  reset("There is nothing to plot.");
  if (result) {
    results.show(result, problem !== undefined);
    table = result.table;
    downloadButton.disabled = table.t.length === 0;
  }
  if (problem) showProblem(problem);
  else if (result) setStatus("done", summary(result));
}

function summary({ table: { t }, terminated, milliseconds }: Result): string {
  const rows = `${formatCount(t.length)} ${t.length === 1 ? "row" : "rows"}`;
  const time =
    milliseconds < 1000 ? `${Math.ceil(milliseconds)} ms` : `${formatNumber(milliseconds / 1000, 3)} s`;
  return `${terminated ? "Ended by an event or onStep" : "Solved"}: ${rows} in ${time}.`;
}

function showProblem({ name, message, line }: Problem): void {
  setStatus("error", `${name}: ${message}`);
  line ??= name === "SyntaxError" ? lineOfSyntaxError(sourceOfRun) : undefined;
  if (line === undefined) return;
  lineButton.hidden = false;
  lineButton.textContent = `Go to line ${line}`;
  lineButton.onclick = () => editor.goToLine(line);
}

async function download(rows: Table): Promise<void> {
  const label = downloadButton.textContent;
  // Not `disabled`, which would take the keyboard's focus away.
  downloadButton.ariaBusy = "true";
  downloadButton.textContent = "Writing…";
  try {
    const href = URL.createObjectURL(await csvFile(rows));
    Object.assign(document.createElement("a"), { href, download: "solution.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), URL_LIFETIME_MS);
  } catch (error) {
    setStatus("error", `The CSV could not be written: ${messageOf(error)}`);
  } finally {
    downloadButton.ariaBusy = null;
    downloadButton.textContent = label;
  }
}

examples.append(...EXAMPLES.map(({ title }) => new Option(title)));
examples.onchange = () => {
  drafts[opened] = editor.source;
  openExample(examples.selectedIndex);
};
runButton.onclick = run;
stopButton.onclick = () => {
  reset(PLACEHOLDER);
  setStatus("stopped", "Stopped.");
};
downloadButton.onclick = () => {
  if (table && !downloadButton.ariaBusy) void download(table);
};
openExample(0);
