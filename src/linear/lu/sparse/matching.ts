import type { Pattern } from "../../../derivatives/sparsity/pattern.js";
import { filled } from "./lists.js";

/**
 * Gives each column a row of its own in which it is nonzero: the diagonal, if that is at least `threshold` times
 * the column's largest entry, and otherwise by the shortest chain of exchanges, which disturbs symmetry least.
 * Returns the row of each column, with −1 for some if the nonzero entries leave the matrix singular.
 */
export function matchRows(pattern: Pattern, values: Float64Array, threshold: number): Int32Array {
  const { size, columnStarts, rowIndices } = pattern;
  const rowOf = filled(size, -1);
  const columnOf = rowOf.slice();
  const largest = new Float64Array(size);
  for (let j = 0; j < size; j++) {
    let diagonal = 0;
    for (let k = columnStarts[j]; k < columnStarts[j + 1]; k++) {
      largest[j] = Math.max(largest[j], Math.abs(values[k]));
      if (rowIndices[k] === j) diagonal = Math.abs(values[k]);
    }
    if (diagonal > threshold * largest[j]) rowOf[j] = columnOf[j] = j;
  }

  if (!rowOf.includes(-1)) return rowOf;

  const queue = new Int32Array(size);
  for (const fraction of [threshold, 0]) {
    // The column from which each row was reached. After a search that fails, its rows stay closed.
    const reachedFrom = filled(size, -1);
    for (let start = rowOf.indexOf(-1); start >= 0; start = rowOf.indexOf(-1, start + 1)) {
      queue[0] = start;
      let count = 1;
      let free = -1;
      let column = start;
      for (let head = 0; head < count && free < 0; head++) {
        column = queue[head];
        for (let k = columnStarts[column], best = 0; k < columnStarts[column + 1]; k++) {
          const row = rowIndices[k];
          const magnitude = Math.abs(values[k]);
          if (!(magnitude > fraction * largest[column]) || reachedFrom[row] >= 0) continue;
          if (columnOf[row] >= 0) {
            reachedFrom[row] = column;
            queue[count++] = columnOf[row];
          } else if (magnitude > best) {
            best = magnitude;
            free = row;
          }
        }
      }
      if (free < 0) continue;
      while (free >= 0) {
        const released = rowOf[column];
        rowOf[column] = free;
        columnOf[free] = column;
        free = released;
        if (free < 0) break;
        column = reachedFrom[free];
        reachedFrom[free] = -1;
      }
      while (--count > 0) reachedFrom[rowOf[queue[count]]] = -1;
    }
  }
  return rowOf;
}
