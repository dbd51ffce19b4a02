import { InputError } from "../core/errors.js";
import { FINITE, nearest, readNumber, refuse, WHOLE, wholeBetween } from "../core/input.js";
import type { Stats } from "../core/stats.js";
import type { Vec, Warning } from "../core/types.js";
import { unpack } from "./augmented.js";
import { finite } from "./overflow.js";
import { type Segment, evaluateSegment } from "./segment.js";
import { publicError } from "./solver-error.js";
import type { Augmentation, AugmentedValues } from "./stepper.js";
import { timeTolerance } from "./time.js";
import type { DaeSolution, EventRecord } from "./types.js";

/** The interpolants of a solve's steps. The first is that of the start alone. */
export class Trajectory {
  readonly ends: number[] = [];
  readonly segments: Segment[] = [];

  add(end: number, segment: Segment): void {
    this.ends.push(end);
    this.segments.push(segment);
  }

  /** Where the solution jumps, this gives the value before the jump. */
  at(t: number, derivative: number): Vec {
    const { ends } = this;
    if (ends.length === 0) refuse("t", `is ${t}, but the solve never started.`);
    const first = ends[0];
    const last = ends[ends.length - 1];
    const direction = last < first ? -1 : 1;
    const slack = timeTolerance(t, last - first);
    if (direction * (first - t) > slack || direction * (t - last) > slack) {
      refuse("t", `is ${t}, outside the solution's span [${first}, ${last}].`);
    }
    let low = derivative > 1 ? Math.min(1, ends.length - 1) : 0;
    let high = ends.length - 1;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (direction * (ends[middle] - t) < 0) low = middle + 1;
      else high = middle;
    }
    return evaluateSegment(this.segments[low], t, derivative);
  }
}

/** What a solution knows beside its rows. */
export interface Description {
  readonly size: number;
  readonly names: readonly string[] | undefined;
  readonly trajectory: Trajectory | undefined;
  /** One for each row, or none. */
  readonly carried?: readonly AugmentedValues[];
  /** The dense output of what is carried. */
  readonly dense?:
    { readonly augmentation: Pick<Augmentation, "layout">; readonly trajectory: Trajectory } | undefined;
}

/** Refuses to give what the options did not ask for. */
export function demand<Key extends keyof AugmentedValues>(
  carried: AugmentedValues | undefined,
  key: Key,
): NonNullable<AugmentedValues[Key]> {
  const option =
    key === "integrals" || (key !== "sensitivities" && !carried?.integrals) ? "quadrature" : "sensitivity";
  return carried?.[key] ?? refuse(option, `is needed among the options for ${key}.`);
}

export class Solution implements DaeSolution {
  integrals: Vec[] = [];
  sensitivities: Vec[][] = [];
  integralSensitivities: Vec[][] = [];
  warnings: Warning[] = [];
  readonly #description: Description;

  constructor(
    public status: DaeSolution["status"],
    public t: Vec,
    public y: Vec[],
    public yp: Vec[],
    public events: EventRecord[],
    public stats: Stats,
    description: Description,
  ) {
    this.#description = description;
    for (const { integrals, sensitivities, integralSensitivities } of description.carried ?? []) {
      if (integrals) this.integrals.push(integrals);
      if (sensitivities) this.sensitivities.push(sensitivities);
      if (integralSensitivities) this.integralSensitivities.push(integralSensitivities);
    }
    // Bound, so that they can be destructured, and hidden, so that the solution can be cloned.
    for (const key of ["series", "at", "integralsAt", "sensitivitiesAt"] as const)
      Object.defineProperty(this, key, { value: this[key].bind(this) });
  }

  /** For an ensemble's worker, which meets solutions of another copy of the package. */
  get description(): Description {
    return this.#description;
  }

  series(variable: number | string): Vec {
    const index = this.#indexOf(variable);
    return Float64Array.from(this.y, (row) => row[index]);
  }

  at(t: number, derivative?: number): Vec {
    const { trajectory } = this.#description;
    if (!trajectory)
      throw new InputError("denseOutput", "solution.at needs denseOutput: true among the options.");
    readNumber("t", t, FINITE);
    return this.#read(t, () => finite(trajectory.at(t, readNumber("derivative", derivative, WHOLE, 0))));
  }

  integralsAt(t: number): Vec {
    return demand(this.#augmentedAt(t), "integrals");
  }

  sensitivitiesAt(t: number): Vec[] {
    return demand(this.#augmentedAt(t), "sensitivities");
  }

  #augmentedAt(t: number): AugmentedValues | undefined {
    // This checks t and denseOutput.
    this.at(t);
    const { dense } = this.#description;
    return dense && this.#read(t, () => unpack(dense.trajectory.at(t, 0), dense.augmentation.layout));
  }

  #read<T>(t: number, interpolate: () => T): T {
    try {
      return interpolate();
    } catch (error) {
      throw publicError(error, t, () => this);
    }
  }

  #indexOf(variable: number | string): number {
    const { size, names } = this.#description;
    if (typeof variable !== "string") return readNumber("variable", variable, wholeBetween(0, size - 1));
    if (!names) refuse("variable", `is "${variable}", but the options gave no names.`);
    const index = names.indexOf(variable);
    if (index < 0)
      refuse("variable", `"${variable}" is not in names. Did you mean "${nearest(variable, names)}"?`);
    return index;
  }
}
