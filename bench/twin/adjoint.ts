import type { Address, AdjointKernels } from "../../src/wasm/kernels/index.js";
import { LAYOUT_FIELDS } from "../../src/wasm/kernels/jacobian.js";
import { padded } from "../../src/wasm/workspace.js";
import { doubles, integers } from "./memory.js";

/** Visits the entries of a matrix of compressed columns. */
function forEntries(layout: Address, visit: (k: number, row: number, column: number) => void): void {
  const words = integers();
  const starts = words[(layout >>> 2) + LAYOUT_FIELDS.columnStarts] >>> 2;
  const rows = words[(layout >>> 2) + LAYOUT_FIELDS.rowIndices] >>> 2;
  for (let column = 0, k = 0; column < words[layout >>> 2]; column++)
    for (; k < words[starts + column + 1]; k++) visit(k, words[rows + k], column);
}

export const adjointTwin: AdjointKernels = {
  multiplyTransposed(layout, values, x, out) {
    const heap = doubles();
    heap.fill(0, out >>> 3, (out >>> 3) + integers()[layout >>> 2]);
    forEntries(layout, (k, row, column) => {
      heap[(out >>> 3) + column] += heap[(values >>> 3) + k] * heap[(x >>> 3) + row];
    });
  },

  shiftColumns(count, columns, factor, moves, x) {
    const heap = doubles();
    const words = integers();
    for (let k = 0; k < count; k++) {
      const column = words[(columns >>> 2) + k];
      heap[(x >>> 3) + column] += factor * heap[(moves >>> 3) + column];
    }
  },

  raisePeaks(n, x, peaks) {
    const heap = doubles();
    for (let i = 0; i < n; i++) {
      const size = Math.abs(heap[(x >>> 3) + i]);
      if (size > heap[(peaks >>> 3) + i]) heap[(peaks >>> 3) + i] = size;
    }
  },

  combineNodes(n, first, second, third, factors, out) {
    const heap = doubles();
    const length = padded(n);
    const sum = (factor: number, i: number): number =>
      heap[factor] * heap[(first >>> 3) + i] +
      heap[factor + 2] * heap[(second >>> 3) + i] +
      heap[factor + 4] * heap[(third >>> 3) + i];
    for (let i = 0; i < length; i++)
      heap[(out >>> 3) + i] = sum(factors >>> 3, i) + sum((factors >>> 3) + 1, length + i);
  },

  largestInfluence(n, y, floors, x, share, source) {
    const heap = doubles();
    let most = 0;
    for (let i = 0; i < n; i++) {
      const own = Math.abs(heap[(x >>> 3) + i]);
      const fed = share * Math.abs(heap[(source >>> 3) + i]);
      const influence = (Math.abs(heap[(y >>> 3) + i]) + heap[(floors >>> 3) + i]) * (fed > own ? fed : own);
      if (influence > most) most = influence;
    }
    return most;
  },

  adjointWeights(n, rtol, x, floor, units, share, source, weights) {
    const heap = doubles();
    for (let i = 0; i < n; i++) {
      const size =
        Math.abs(heap[(x >>> 3) + i]) +
        floor * heap[(units >>> 3) + i] +
        share * Math.abs(heap[(source >>> 3) + i]);
      heap[(weights >>> 3) + i] = 1 / (1e-280 + rtol * size);
    }
    if (n % 2 === 1) heap[(weights >>> 3) + n] = 0;
  },

  centralDefect(n, above, below, first, second, out) {
    const heap = doubles();
    for (let i = 0; i < padded(n); i++) {
      const change = (heap[(above >>> 3) + i] - heap[(below >>> 3) + i]) / 2;
      heap[(out >>> 3) + i] = change - heap[(first >>> 3) + i] - heap[(second >>> 3) + i];
    }
  },
};
