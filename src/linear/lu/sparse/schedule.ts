import type { Elimination } from "./elimination.js";

/**
 * The panels in an order that both sweeps can follow, by levels whose members do not depend on each other.
 * That lets the processor overlap them, and puts lone pivots in long runs that need no branches.
 */
export function schedule(structure: Elimination): Int32Array {
  const { widths, lower, lowerStarts, lowerEnds, upper, upperStarts, panelOf } = structure;
  const { size } = structure.pattern;
  // Levels go up in twos: the odd ones hold the wide panels, which would break the runs.
  const levels = new Int32Array(size);
  const starts = new Int32Array(2 * size + 1);
  for (let panel = 0; panel < size; panel += widths[panel]) {
    let level = levels[panel];
    for (let k = upperStarts[panel]; k < upperStarts[panel + widths[panel]]; k++)
      if (upper[k] !== panel) level = Math.max(level, (levels[upper[k]] | 1) + 1);
    for (let k = lowerStarts[panel]; k < lowerEnds[panel]; k++) {
      const later = panelOf[lower[k]];
      levels[later] = Math.max(levels[later], level + 2);
    }
    starts[(levels[panel] = widths[panel] > 1 ? level + 1 : level) + 1]++;
  }
  for (let level = 0; level < 2 * size; level++) starts[level + 1] += starts[level];
  const order = new Int32Array(starts[2 * size]);
  for (let panel = 0; panel < size; panel += widths[panel]) order[starts[levels[panel]]++] = panel;
  return order;
}
