import uPlot from "uplot";
import { onThemeChange, themeColor } from "./theme.js";

export interface PlotAxis {
  readonly label: string;
  /** Values that are not positive are left out. */
  readonly log?: boolean;
  /** Default: that of the data. */
  readonly range?: readonly [number, number];
  /** Ticks at whole numbers only. */
  readonly integer?: boolean;
}

export interface PlotSeries {
  readonly label: string;
  /** Which of the theme's colours, from 0. Default: the series' position. */
  readonly color?: number;
  readonly dashed?: boolean;
  readonly stepped?: boolean;
  readonly points?: boolean;
}

export interface PlotOptions {
  readonly x: PlotAxis;
  readonly y: PlotAxis;
  readonly series: readonly PlotSeries[];
  /** In CSS pixels, without the legend. */
  readonly height?: number;
}

const THEME_COLORS = 6;
const FONT = "12px system-ui, sans-serif";

/** A line chart that fills the width of its container and follows the theme. */
export class Plot {
  private readonly chart: uPlot;
  private readonly lifetime = new AbortController();
  private readonly observer: ResizeObserver;

  constructor(
    container: HTMLElement,
    private readonly options: PlotOptions,
  ) {
    const { x, y, series, height = 260 } = options;
    container.classList.add("plot");
    container.setAttribute("role", "img");
    container.setAttribute("aria-label", `Chart of ${y.label} against ${x.label}`);
    this.chart = new uPlot(
      {
        width: container.clientWidth,
        height,
        padding: [10, 16, 0, 0],
        scales: { x: scale(x), y: scale(y) },
        axes: [
          { ...axis(x), size: 28, space: 60 },
          { ...axis(y), size: 54 },
        ],
        series: [{ label: x.label, value: legendValue }, ...series.map(line)],
        legend: {
          markers: {
            stroke: (_chart, k) => `var(--${colorName(series[k - 1], k - 1)})`,
            dash: (_chart, k) => (series[k - 1].dashed ? "dashed" : "solid"),
          },
        },
        cursor: { drag: { x: false, y: false }, y: false },
      },
      [[], ...series.map(() => [])],
      container,
    );
    this.observer = new ResizeObserver(() => this.chart.setSize({ width: container.clientWidth, height }));
    this.observer.observe(container);
    onThemeChange(() => this.chart.redraw(false), this.lifetime.signal);
  }

  /** `x` ascends, and `columns` has one array of its length for each series. */
  setData(x: ArrayLike<number>, columns: readonly ArrayLike<number | null>[]): void {
    const rows = Array.from(x, (_, row) => row).filter((row) => fits(x[row], this.options.x));
    this.chart.setData([
      rows.map((row) => x[row]),
      ...columns.map((column) => rows.map((row) => (fits(column[row], this.options.y) ? column[row] : null))),
    ]);
  }

  destroy(): void {
    this.lifetime.abort();
    this.observer.disconnect();
    this.chart.destroy();
  }
}

/** At most `digits` significant digits, with an exponent when that is shorter. */
export function formatNumber(value: number, digits = 4): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const text = size !== 0 && (size < 1e-3 || size >= 1e5) ? rounded.toExponential() : String(rounded);
  return text.replace("e+", "e").replaceAll("-", "−");
}

function fits(value: number | null, { log }: PlotAxis): boolean {
  return value !== null && Number.isFinite(value) && (!log || value > 0);
}

function legendValue(_chart: uPlot, value: number | null): string {
  return value === null ? "" : formatNumber(value);
}

function scale({ log, range }: PlotAxis): uPlot.Scale {
  return { time: false, ...(log && { distr: 3 }), ...(range && { range: [range[0], range[1]] }) };
}

function axis({ label, log, integer }: PlotAxis): uPlot.Axis {
  const grid = { stroke: () => themeColor("grid"), width: 1 };
  return {
    label,
    labelSize: 20,
    font: FONT,
    labelFont: `600 ${FONT}`,
    stroke: () => themeColor("muted"),
    grid,
    ticks: { ...grid, size: 4 },
    values: (_chart, ticks) => ticks.map((tick) => formatNumber(tick, 6)),
    ...(integer && { incrs: [1, 2, 5, 10, 20, 50, 100] }),
    ...(log && { splits: logTicks, filter: (_chart, ticks) => ticks }),
  };
}

/** Powers of ten, as many as there is room for; with 2 and 5 between them on a short axis. */
function logTicks(chart: uPlot, axisIndex: number, min: number, max: number): number[] {
  const room = (axisIndex === 0 ? chart.bbox.width / 56 : chart.bbox.height / 28) / devicePixelRatio;
  const decades = Math.log10(max) - Math.log10(min);
  if (!Number.isFinite(decades) || !(room > 0)) return [];
  const stride = Math.max(1, Math.ceil(decades / room));
  const leads = decades <= 2 && 3 * decades <= room ? [1, 2, 5] : [1];
  const ticks: number[] = [];
  for (let power = stride * Math.floor(Math.log10(min) / stride); power <= Math.log10(max); power += stride) {
    ticks.push(...leads.map((lead) => Number(`${lead}e${power}`)));
  }
  return ticks.filter((tick) => tick >= min && tick <= max);
}

function colorName({ color }: PlotSeries, position: number): string {
  return `series-${((color ?? position) % THEME_COLORS) + 1}`;
}

function line({ label, color, dashed, stepped, points = false }: PlotSeries, position: number): uPlot.Series {
  const stroke = (): string => themeColor(colorName({ label, color }, position));
  return {
    label,
    stroke,
    width: 2,
    pxAlign: false,
    value: legendValue,
    points: { show: points, size: 6, fill: stroke },
    ...(dashed && { dash: [6, 4] }),
    ...(stepped && { paths: uPlot.paths.stepped?.({ align: -1 }) }),
  };
}
