import { formatList } from "../../core/format.js";
import type { Linearization } from "../../derivatives/linearization.js";

/** Up to this size any combination of equations is found; above it, one that is a multiple of another. */
const ALL_COMBINATIONS = 200;
const SAMPLES_FOR_PAIRS = 4;

/** What is left of an equation, in units of its size, once it counts as cancelled. */
const CANCELLED = 1e-10;

/** The factor on y′ near the origin, which lifts it clear of the terms of a fast equilibrium. */
const FAST = 1e8;

/** The spread of samples that count as near a point. */
const NEAR = 0.01;

/** Says which equations follow from each other, up to a constant. */
export function findDependence(system: Linearization): string | undefined {
  const { model } = system;
  // One steep term can drown the rest of two equations, but hardly near the origin too, and with a far larger y′.
  // A term that is flat at both, such as a diode's, shows over a wider range, unless that leaves the domain of F.
  const equations = dependentNear(system, 1, NEAR);
  return equations && dependentNear(system, 0, NEAR) && dependentNear(system, 0, 1, equations)
    ? `${formatList(equations.map((i) => model.equation(i)))} say the same thing, or contradict each other`
    : undefined;
}

/** Samples F at points scattered around `share` times the system's point. If F is not finite, returns `outside`. */
function dependentNear(
  system: Linearization,
  share: number,
  spread: number,
  outside?: number[],
): number[] | undefined {
  const { model } = system;
  const { size } = model;
  const small = size <= ALL_COMBINATIONS;
  let seed = 1;
  const scatter = (value: number): number => {
    // A linear generator would make some of a million equations agree.
    const random = Math.abs(1e5 * Math.sin(seed++)) % 1;
    return share * value + random * spread * (share * value + (value < 0 && !outside ? -1 : 1));
  };
  const [base, ...samples] = Array.from({ length: 1 + (small ? size + 2 : SAMPLES_FOR_PAIRS) }, () =>
    model.evaluateMoved(system.t, system, (y, yp) => {
      y.set(y.map(scatter));
      yp.set(yp.map((slope) => scatter(slope) * (share || FAST)));
    }),
  );
  if (outside && ![base, ...samples].every((sample) => sample.every(Number.isFinite))) return outside;
  const changes = (i: number): number[] => samples.map((sample) => sample[i] - base[i]);
  const all = [...base.keys()];
  if (small) return dependent(all, changes);
  const ratios = base.map((value, i) => (samples[0][i] - value) / (samples[1][i] - value) || 0);
  all.sort((a, b) => ratios[a] - ratios[b]);
  for (let k = 1; k < size; k++) {
    const close = ratios[all[k]] - ratios[all[k - 1]] < 1e-8 * Math.abs(ratios[all[k]]);
    const pair = close && dependent(all.slice(k - 1, k + 1), changes);
    if (pair) return pair;
  }
  return undefined;
}

/** Gaussian elimination, in which each row carries along the combination that it has become. */
function dependent(equations: number[], changes: (equation: number) => number[]): number[] | undefined {
  const reduced: [number[], number][] = [];
  for (const equation of equations) {
    const values = changes(equation);
    const count = values.length;
    const scale = Math.max(...values.map(Math.abs));
    if (!(scale > 0 && scale < Infinity)) continue;
    const row = [...values.map((value) => value / scale), ...equations.map((i) => Number(i === equation))];
    for (const [above, pivot] of reduced) {
      const factor = row[pivot] / above[pivot];
      above.forEach((value, j) => (row[j] -= factor * value));
    }
    const sizes = row.slice(0, count).map(Math.abs);
    const largest = Math.max(...sizes);
    if (largest < CANCELLED) return equations.filter((_, k) => Math.abs(row[count + k]) > 1e-6);
    reduced.push([row, sizes.indexOf(largest)]);
  }
  return undefined;
}
