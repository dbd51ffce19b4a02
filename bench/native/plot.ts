// Work-precision plots as one SVG. It has no background, and its colours stand out from light and dark pages.
import type { Sample } from "./curves.js";
import type { Race } from "./race.js";
import type { Group } from "./tables.js";

const COLOURS = { ours: "#2f81f7", peer: "#d9730d", ink: "#7d8590" };
const PANEL = { width: 290, height: 215, left: 52, right: 14, top: 26, bottom: 32 };
/** For times that span too little to hold two of the usual ticks. */
const FINE_TICKS = [1, 1.2, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9];
const COLUMNS = 3;
const LEGEND_HEIGHT = 30;

interface Axis {
  readonly ticks: readonly number[];
  place(value: number): number;
}

/** A logarithmic axis that holds `values`, with at most six ticks, at the `multiples` of powers of ten. */
function axis(values: readonly number[], from: number, to: number, multiples: readonly number[]): Axis {
  const logarithms = values.map(Math.log10);
  const margin = 0.05 * (Math.max(...logarithms) - Math.min(...logarithms)) + 0.02;
  const [low, high] = [Math.min(...logarithms) - margin, Math.max(...logarithms) + margin];
  const ticks: number[] = [];
  for (let power = Math.floor(low); power <= high; power++) {
    ticks.push(...multiples.map((multiple) => Number(`${multiple}e${power}`)));
  }
  const inside = ticks.filter((tick) => Math.log10(tick) >= low && Math.log10(tick) <= high);
  return {
    ticks: inside.filter((_, k) => k % Math.ceil(inside.length / 6) === 0),
    place: (value) => Math.round(10 * (from + ((to - from) * (Math.log10(value) - low)) / (high - low))) / 10,
  };
}

const text = (x: number, y: number, anchor: string, content: string, extra = ""): string =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}"${extra}>${content}</text>`;

function timeLabel(seconds: number): string {
  const [scale, unit] = seconds >= 1 ? [1, "s"] : seconds >= 1e-3 ? [1e3, "ms"] : [1e6, "µs"];
  return `${Number((seconds * scale).toPrecision(3))} ${unit}`;
}

/** The peer's line is dashed and its marks are hollow, so that colour is not needed. */
function curve(points: readonly (readonly [number, number])[], side: "ours" | "peer"): string {
  const [dashes, fill] = side === "ours" ? ["none", COLOURS.ours] : ["5 3", "none"];
  const line = `<polyline points="${points.join(" ")}" fill="none" stroke-dasharray="${dashes}"/>`;
  const marks = points.map(([x, y]) => `<circle cx="${x}" cy="${y}" r="2.5"/>`);
  return `<g stroke="${COLOURS[side]}" stroke-width="1.6" fill="${fill}">${line}${marks.join("")}</g>`;
}

function panel({ name, ours, peer, comparison }: Race): string {
  const { width, height, left, top } = PANEL;
  const [right, bottom] = [width - PANEL.right, height - PANEL.bottom];
  const shown = (error: number) => Math.max(error, Number.EPSILON);
  const samples = [...ours, ...peer];
  const x = axis(
    samples.map(({ error }) => shown(error)),
    left,
    right,
    [1],
  );
  const times = samples.map(({ seconds }) => seconds);
  const coarse = axis(times, bottom, top, [1, 2, 5]);
  const y = coarse.ticks.length > 1 ? coarse : axis(times, bottom, top, FINE_TICKS);
  const grid = [
    ...x.ticks.map((tick) => `M${x.place(tick)} ${top}V${bottom}`),
    ...y.ticks.map((tick) => `M${left} ${y.place(tick)}H${right}`),
  ];
  const points = (side: readonly Sample[]) =>
    side.map(({ error, seconds }) => [x.place(shown(error)), y.place(seconds)] as const);
  const title = comparison ? `${name}: ${comparison.ratio.toFixed(2)}` : name;
  return [
    `<path d="${grid.join("")}" stroke="${COLOURS.ink}" stroke-opacity="0.25"/>`,
    `<path d="M${left} ${top}V${bottom}H${right}" stroke="${COLOURS.ink}" fill="none"/>`,
    text(left, top - 8, "start", title, ' font-weight="bold" font-size="13"'),
    ...x.ticks.map((tick) => text(x.place(tick), bottom + 15, "middle", tick.toExponential())),
    ...y.ticks.map((tick) => text(left - 5, Math.round(y.place(tick)) + 4, "end", timeLabel(tick))),
    curve(points(peer), "peer"),
    curve(points(ours), "ours"),
  ].join("\n");
}

export function plot({ title, races }: Group): string {
  const width = COLUMNS * PANEL.width;
  const height = LEGEND_HEIGHT + Math.ceil(races.length / COLUMNS) * PANEL.height;
  const key = (x: number, side: "ours" | "peer", label: string) =>
    curve(
      [0, 30].map((offset) => [x + offset, 14] as const),
      side,
    ) + text(x + 40, 18, "start", label);
  const panels = races.map((race, k) => {
    const corner = [(k % COLUMNS) * PANEL.width, LEGEND_HEIGHT + Math.floor(k / COLUMNS) * PANEL.height];
    return `<g transform="translate(${corner.join(" ")})">\n${panel(race)}\n</g>`;
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="sans-serif" font-size="11" fill="${COLOURS.ink}">`,
    `<title>Time against achieved error, for analemma and ${title}</title>`,
    key(PANEL.left, "ours", "analemma"),
    key(PANEL.left + 120, "peer", title),
    text(
      width - PANEL.right,
      18,
      "end",
      `Time against achieved error; lower is faster. Titles give our time over ${title}'s.`,
    ),
    ...panels,
    "</svg>\n",
  ].join("\n");
}
