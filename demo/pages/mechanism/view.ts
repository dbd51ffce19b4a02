import { FLOOR } from "../../../problems/double-pendulum.js";
import { element, formatCount, setText } from "../../shared/dom.js";
import { formatNumber, Plot } from "../../shared/plot.js";
import { KEPT_EVENTS, type Simulation } from "./simulation.js";

/** How long the bob's trail and the mark of an event last, in seconds. */
const FADE_TIME = 1.5;
const BOB_RADIUS = 0.1;

const plot = new Plot(element("energies", HTMLElement), {
  x: { label: "Time (s)" },
  y: { label: "Energy (J)" },
  series: [{ label: "Total" }, { label: "Kinetic" }, { label: "Potential" }],
  height: 240,
});
const slots = Array.from({ length: KEPT_EVENTS }, () => {
  const row = element("events", HTMLTableSectionElement).insertRow();
  const mark = document.createElementNS("http://www.w3.org/2000/svg", "circle");
  element("marks", SVGElement).append(mark);
  return { cells: Array.from({ length: 4 }, () => row.insertCell()), mark };
});

function setAttributes(target: Element, attributes: Record<string, number | string>): void {
  for (const [name, value] of Object.entries(attributes)) target.setAttribute(name, String(value));
}

function drawEvents({ happenings, solver }: Simulation): void {
  slots.forEach(({ cells, mark }, k) => {
    const event = happenings.at(k);
    const texts = event
      ? [event.kind, event.t.toFixed(4), event.speedIn.toFixed(3), event.speedOut.toFixed(3)]
      : [];
    cells.forEach((cell, column) => {
      const text = texts.at(column) ?? "";
      if (cell.textContent !== text) cell.textContent = text;
    });
    const age = event ? Math.min(1, (solver.t - event.t) / FADE_TIME) : 1;
    setAttributes(mark, { cx: event?.x ?? 0, cy: FLOOR - BOB_RADIUS, r: 0.06 + 0.1 * age, opacity: 1 - age });
  });
}

export function draw(simulation: Simulation): void {
  const { samples, solver } = simulation;
  const now = samples[samples.length - 1];
  const [x1, z1, x2, z2] = now.y;
  const trail = samples.filter(({ t }) => t > now.t - FADE_TIME).map(({ y }) => `${y[2]},${y[3]}`);
  setAttributes(element("trail", SVGElement), { points: trail.join(" ") });
  setAttributes(element("rods", SVGElement), { points: `0,0 ${x1},${z1} ${x2},${z2}` });
  setAttributes(element("inner", SVGElement), { cx: x1, cy: z1 });
  setAttributes(element("outer", SVGElement), { cx: x2, cy: z2 });
  drawEvents(simulation);
  plot.setData(
    samples.map(({ t }) => t),
    [
      samples.map(({ kinetic, potential }) => kinetic + potential),
      samples.map(({ kinetic }) => kinetic),
      samples.map(({ potential }) => potential),
    ],
  );
  const drift = Math.max(Math.abs(Math.hypot(x1, z1) - 1), Math.abs(Math.hypot(x2 - x1, z2 - z1) - 1));
  setText("time", `${now.t.toFixed(2)} s`);
  setText("mode", simulation.sliding ? "Sliding" : "Flying");
  setText("count", formatCount(simulation.eventCount));
  setText("energy", `${(now.kinetic + now.potential).toFixed(4)} J`);
  setText("drift", `${formatNumber(drift, 1)} m`);
  setText("steps", formatCount(solver.stats.steps));
}
