/** Beyond this many rows, a plot gets only those that shape it. */
const MAX_POINTS = 8000;
const BUCKETS = 2000;
/** A variable this much smaller than the largest would lie flat on the axis. */
const FLAT = 1e-3;

/** Columns over rising times, as a plot needs them. Null is a gap. */
export interface Curves {
  readonly t: number[];
  readonly columns: (number | null)[][];
}

/** A log axis needs two positive times. */
export function fitsLogAxis(t: Float64Array): boolean {
  const positive = t.filter((time) => time > 0);
  return positive.length > 1 && positive[0] !== positive.at(-1);
}

/** Sorts a backward solve, drops the times that a log axis lacks, and thins a long one out. */
export function curves(t: Float64Array, columns: readonly Float64Array[], logTime: boolean): Curves {
  let rows: number[] = [];
  for (let k = 0; k < t.length; k++) if (!logTime || t[k] > 0) rows.push(k);
  if (t[t.length - 1] < t[0]) rows.reverse();
  if (rows.length > MAX_POINTS) rows = thin(rows, (k) => (logTime ? Math.log(t[k]) : t[k]), columns);
  return {
    t: rows.map((k) => t[k]),
    columns: columns.map((values) => rows.map((k) => (Number.isFinite(values[k]) ? values[k] : null))),
  };
}

/** Keeps the ends and each column's extremes in every narrow strip of the plot, so that no spike is lost. */
function thin(rows: number[], position: (row: number) => number, columns: readonly Float64Array[]): number[] {
  const left = position(rows[0]);
  const width = (position(rows[rows.length - 1]) - left) / BUCKETS;
  const kept: number[] = [];
  for (let first = 0, end = 1; first < rows.length; first = end++) {
    const edge = position(rows[first]) + width;
    while (end < rows.length && position(rows[end]) <= edge) end++;
    const places = new Set([first, end - 1]);
    for (const values of columns) {
      let [low, high] = [first, first];
      for (let place = first + 1; place < end; place++) {
        if (values[rows[place]] < values[rows[low]]) low = place;
        if (values[rows[place]] > values[rows[high]]) high = place;
      }
      places.add(low).add(high);
    }
    for (const place of [...places].sort((a, b) => a - b)) kept.push(rows[place]);
  }
  return kept;
}

/** For each column, the power of ten that makes it visible beside the largest; 0 if it is so already. */
export function magnifications(columns: Curves["columns"]): number[] {
  const peaks = columns.map((values) =>
    values.reduce<number>((peak, y) => Math.max(peak, Math.abs(y ?? 0)), 0),
  );
  const largest = Math.max(...peaks);
  return peaks.map((peak) =>
    peak > 0 && peak < FLAT * largest ? Math.min(300, Math.floor(Math.log10(largest / peak))) : 0,
  );
}
