import type { Sides } from "./sides.js";
import type { EventValues } from "./values.js";

/** The events' values at one time. */
export class Sample {
  t = 0;
  readonly values: Float64Array;

  constructor(count: number) {
    this.values = new Float64Array(count);
  }

  take(source: EventValues, t: number): void {
    this.t = t;
    source.along(t, this.values);
  }

  copy(other: Sample): void {
    this.t = other.t;
    for (let i = 0; i < this.values.length; i++) this.values[i] = other.values[i];
  }
}

/**
 * Narrows [near, far] to within `tolerance` around the first event in it, by the Illinois method
 * (IDA guide, section 2.3). It bisects when that is slow, as it is at a jump or where a value stays zero.
 */
export function narrow(
  source: EventValues,
  sides: Sides,
  near: Sample,
  far: Sample,
  trial: Sample,
  tolerance: number,
): void {
  let nearWeight = 1;
  let lastMoved: Sample | undefined;
  let earlierWidth = Infinity;
  for (let pass = 0; ; pass++) {
    const width = Math.abs(far.t - near.t);
    if (width <= tolerance) return;
    const slow = pass % 3 === 0 && width > earlierWidth / 2;
    if (pass % 3 === 0) earlierWidth = width;
    const margin = tolerance / (2 * width);
    const share = slow
      ? 0.5
      : Math.min(1 - margin, Math.max(margin, secantShare(sides, near, far, nearWeight)));
    const t = near.t + share * (far.t - near.t);
    if (t === near.t || t === far.t) return;
    trial.take(source, t);
    const moved = sides.stopsBefore(trial.values) ? far : near;
    nearWeight = moved !== lastMoved ? 1 : moved === far ? nearWeight / 2 : nearWeight * 2;
    lastMoved = moved;
    moved.copy(trial);
  }
}

/** How far along the bracket the earliest of the secants reaches zero. */
function secantShare(sides: Sides, near: Sample, far: Sample, nearWeight: number): number {
  let earliest = Infinity;
  for (let i = 0; i < near.values.length; i++) {
    if (!sides.reaches(i, far.values[i])) continue;
    const before = nearWeight * (near.values[i] - sides.levels[i]);
    earliest = Math.min(earliest, before / (before - (far.values[i] - sides.levels[i])));
  }
  return earliest >= 0 && earliest <= 1 ? earliest : 0.5;
}
