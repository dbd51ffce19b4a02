import { element, formatCount, setText } from "../../shared/dom.js";
import { formatNumber } from "../../shared/plot.js";
import { drawCharts } from "./charts.js";
import { column, COUNTERS, shorten, type Counter, type Result } from "./outcome.js";
import { defaultChoice, MAX_PLOTTED, readChoice } from "./variables.js";

/** Everything that the page shows of a solve. Names and messages only ever become text nodes. */
export class Results {
  readonly logTime = element("log-time", HTMLInputElement);
  private readonly magnify = element("magnify", HTMLInputElement);
  private readonly variables = element("variables", HTMLInputElement);
  private result: Result | undefined;
  /** The visitor's choice of variables lasts as long as this stays the same. */
  private choiceAtFirst = "";

  constructor() {
    for (const input of [this.logTime, this.magnify, this.variables]) input.oninput = () => this.draw();
  }

  clear(placeholder: string): void {
    this.result = undefined;
    for (const id of ["results", "work", "warnings"]) element(id, HTMLElement).hidden = true;
    element("placeholder", HTMLElement).hidden = false;
    setText("placeholder", placeholder);
  }

  show(result: Result, partial: boolean): void {
    const { table, counters, warnings } = result;
    const list = element("warnings", HTMLElement);
    list.replaceChildren(...warnings.map((warning) => textElement("li", warning)));
    list.hidden = warnings.length === 0;
    element("work", HTMLElement).hidden = false;
    const counts = (Object.keys(COUNTERS) as Counter[]).map(
      (key) => [COUNTERS[key], formatCount(counters[key])] as const,
    );
    fillList("counters", [...counts, ["Linear solver", result.linearSolver || "none"]]);
    if (table.t.length === 0) return;

    this.result = result;
    element("placeholder", HTMLElement).hidden = true;
    element("results", HTMLElement).hidden = false;
    setText("solution-title", partial ? "Solution, up to the failure" : "Solution");
    const choice = defaultChoice(table.names);
    if (choice !== this.choiceAtFirst) this.variables.value = this.choiceAtFirst = choice;
    this.draw();
  }

  private draw(): void {
    if (!this.result) return;
    const { table } = this.result;
    const { variables, unknown } = readChoice(this.variables.value, table.names);
    const view = { variables, logTime: this.logTime.checked, magnify: this.magnify.checked };
    const notes = drawCharts(this.result, view);
    if (table.names.length > MAX_PLOTTED) {
      notes.push(
        `Plot up to ${MAX_PLOTTED} of the ${formatCount(table.names.length)} variables, by name or index.`,
      );
    }
    if (unknown.length > 0) notes.unshift(`There is no variable "${unknown[0]}".`);
    this.variables.setAttribute("aria-invalid", String(unknown.length > 0));
    setText("plot-note", notes.join(" "));

    const last = (values: Float64Array) => formatNumber(values[values.length - 1], 6);
    const values = variables.map((i) => [shorten(table.names[i], 60), last(column(table, i))] as const);
    fillList("last-row", [["t", last(table.t)], ...values]);
  }
}

export function textElement(tag: string, text: string): HTMLElement {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function fillList(id: string, entries: readonly (readonly [term: string, value: string])[]): void {
  const items = entries.map(([term, value]) => {
    const item = document.createElement("div");
    item.append(textElement("dt", term), textElement("dd", value));
    return item;
  });
  element(id, HTMLElement).replaceChildren(...items);
}
