import { element } from "../../shared/dom.js";
import { Plot, type PlotAxis, type PlotOptions } from "../../shared/plot.js";
import { curves, fitsLogAxis, magnifications, type Curves } from "./curves.js";
import { column, shorten, type Result } from "./outcome.js";

const MAX_LABEL_LENGTH = 28;
const MAX_ORDER = 5;

export interface View {
  readonly variables: readonly number[];
  readonly logTime: boolean;
  readonly magnify: boolean;
}

let plots: Plot[] = [];

function clearCharts(): void {
  for (const plot of plots) plot.destroy();
  plots = [];
}

/** Draws the three plots over one time axis, and returns what the reader should know about that axis. */
export function drawCharts({ table, steps }: Result, { variables, logTime, magnify }: View): string[] {
  clearCharts();
  const log = logTime && fitsLogAxis(table.t);
  const columns = variables.map((variable) => column(table, variable));
  const solution = curves(table.t, columns, log);
  const work = curves(steps.t, [steps.size, steps.order], log);
  const x = timeAxis([solution.t, work.t], log);

  const powers = magnify ? magnifications(solution.columns) : [];
  const series = variables.map((variable, k) => ({
    label: shorten(table.names[variable], MAX_LABEL_LENGTH) + (powers[k] ? ` × 1e${powers[k]}` : ""),
    points: solution.t.length <= 20,
  }));
  const magnified = solution.columns.map((values, k) => values.map((y) => y && y * 10 ** (powers[k] ?? 0)));
  draw("solution-plot", { x, y: { label: "Value" }, series }, solution.t, magnified);

  element("steps-card", HTMLElement).hidden = work.t.length === 0;
  const sizeAxis = { label: "Step size", log: true };
  const orderAxis = { label: "Order", integer: true, range: [0.5, MAX_ORDER + 0.5] } as const;
  [sizeAxis, orderAxis].forEach((y, k) => {
    const line = { label: y.label, color: 3 + k, stepped: k === 1, points: work.t.length <= 20 };
    draw(k === 0 ? "step-plot" : "order-plot", { x, y, series: [line], height: 150 }, work.t, [
      work.columns[k],
    ]);
  });

  const notes = [];
  if (logTime && !log) notes.push("A log axis needs two positive times, so this one is linear.");
  if (log && table.t.some((t) => t <= 0)) notes.push("The log axis leaves out t ≤ 0; the CSV has every row.");
  if (table.t[table.t.length - 1] < table.t[0]) notes.push("The solve ran backward, from right to left.");
  return notes;
}

function timeAxis(times: readonly number[][], log: boolean): PlotAxis {
  const ends = times.flatMap((t) => (t.length > 0 ? [t[0], t[t.length - 1]] : []));
  const [min, max] = [Math.min(...ends), Math.max(...ends)];
  const margin = Math.abs(min) / 2 || 1;
  return { label: "Time t", log, range: min < max ? [min, max] : [min - margin, max + margin] };
}

function draw(id: string, options: PlotOptions, t: number[], columns: Curves["columns"]): void {
  if (t.length === 0) return;
  const plot = new Plot(element(id, HTMLElement), options);
  plot.setData(t, columns);
  plots.push(plot);
}
